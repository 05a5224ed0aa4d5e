import { find } from '../../document/identity';
import { actorOf } from '../../document/steps';
import type { Rule } from '../problem';

/** This is only a warning, because the drawing can run without its script. */
export const stepNamesNothing: Rule = {
  name: 'step-names-nothing',
  severity: 'warning',
  *find({ document }) {
    for (const [index, step] of document.script.entries()) {
      const subject = actorOf(step);
      if (!subject || find(document, subject)) continue;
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
