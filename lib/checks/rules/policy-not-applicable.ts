import { refOf } from '@/lib/document/identity';
import { policySelects, unsupportedSetting } from '@/lib/semantics/settings/effective-settings';
import { queueType } from '@/lib/semantics/settings/queue-type';
import { subjectLabel } from '../fixes';
import { quoteList } from '../problem';
import type { CheckRule } from './check-rule';

export const policyNotApplicable: CheckRule = {
  name: 'policy-not-applicable',
  severity: 'warning',
  *find({ document }) {
    for (const policy of document.policies) {
      const missed = document.queues.filter(
        (queue) => policySelects(policy, queue) && unsupportedSetting(policy, queue) !== undefined,
      );
      const [first] = missed;
      if (!first) continue;
      const subject = refOf('policy', policy);
      const cause = `a ${queueType(first)} queue has no "${unsupportedSetting(policy, first)}"`;
      const consequence = 'Messages there will be handled without any of its settings.';
      yield {
        subject,
        message: `${subjectLabel(subject)} matches ${quoteList(missed.map(({ name }) => name))} but does not apply, because ${cause}. ${consequence}`,
      };
    }
  },
};
