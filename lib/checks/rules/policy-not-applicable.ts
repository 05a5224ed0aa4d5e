import { refOf } from '../../document/identity';
import { policyAimsAt, queueType, unsupportedSetting } from '../../routing/settings';
import { nameOf } from '../fixes';
import { quoted, type Rule } from '../problem';

export const policyNotApplicable: Rule = {
  name: 'policy-not-applicable',
  severity: 'warning',
  *find({ document }) {
    for (const policy of document.policies) {
      const missed = document.queues.filter(
        (queue) => policyAimsAt(policy, queue) && unsupportedSetting(policy, queue) !== undefined,
      );
      const [first] = missed;
      if (!first) continue;
      const subject = refOf('policy', policy);
      const cause = `a ${queueType(first)} queue has no "${unsupportedSetting(policy, first)}"`;
      const fate = 'Messages there will be handled without any of its settings.';
      yield {
        subject,
        message: `${nameOf(subject)} matches ${quoted(missed.map(({ name }) => name))} but does not apply, because ${cause}. ${fate}`,
      };
    }
  },
};
