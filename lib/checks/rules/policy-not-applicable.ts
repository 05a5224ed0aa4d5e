import { policySelects, unsupportedSetting } from '@/lib/semantics/settings/effective-settings';
import { queueType } from '@/lib/semantics/settings/queue-type';
import { policiesOf } from '../analysis/policies';
import { subjectLabel } from '../fixes';
import { quoteList } from '../problem';
import type { CheckRule } from './check-rule';

export const policyNotApplicable: CheckRule = {
  name: 'policy-not-applicable',
  severity: 'warning',
  *find({ document, profile }) {
    for (const { policy, subject } of policiesOf(document)) {
      const missed = document.queues.filter(
        (queue) => policySelects(policy, queue) && unsupportedSetting(policy, queue, profile) !== undefined,
      );
      const [first] = missed;
      if (!first) continue;
      const cause = `a ${queueType(first)} queue has no "${unsupportedSetting(policy, first, profile)}"`;
      const consequence = 'Messages there will be handled without any of its settings.';
      yield {
        subject,
        message: `${subjectLabel(subject)} matches ${quoteList(missed.map(({ name }) => name))} but does not apply, because ${cause}. ${consequence}`,
      };
    }
  },
};
