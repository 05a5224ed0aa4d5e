import { findNode, stepClientOf } from '@/lib/document/identity';
import type { CheckRule } from './check-rule';

/** This is only a warning, because the drawing can run without its script. */
export const stepNamesNothing: CheckRule = {
  name: 'step-names-nothing',
  severity: 'warning',
  *find({ document }) {
    for (const [index, step] of document.script.entries()) {
      const subject = stepClientOf(step);
      if (!subject || findNode(document, subject)) continue;
      yield {
        subject,
        message: `Step ${index + 1} names the ${subject.kind} "${subject.name}", which does not exist. "warren run" will refuse the script, and send no message.`,
        fix: {
          label: 'Remove the step',
          apply: (edited) => ({ ...edited, script: edited.script.toSpliced(index, 1) }),
        },
      };
    }
  },
};
