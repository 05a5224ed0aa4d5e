import { modelGapsOf } from '@/lib/semantics/not-modelled';
import { subjectLabel } from '../fixes';
import type { CheckRule } from './check-rule';

/** Names what a run leaves out. `needs-plugin` has the notes about the plugins that are modelled. */
export const notModelled: CheckRule = {
  name: 'not-modelled',
  severity: 'warning',
  *find({ document }) {
    for (const { subject, affects, handling, explanation } of modelGapsOf(document))
      if (handling !== 'approximate')
        yield { subject, affects, message: `${subjectLabel(subject)}: ${explanation}` };
  },
};
