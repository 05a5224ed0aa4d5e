import { refOf } from '../../document/identity';
import type { Policy } from '../../document/schema';
import { policyFor, policyMatches } from '../../routing/settings';
import { nameOf } from '../fixes';
import { quoted, type Rule } from '../problem';

export const policyHidden: Rule = {
  name: 'policy-hidden',
  severity: 'warning',
  *find({ document }) {
    for (const policy of document.policies) {
      const hiddenBy = new Map<Policy, string[]>();
      for (const item of [...document.exchanges, ...document.queues]) {
        // An exchange takes nothing from a policy but its alternate.
        if (
          !policyMatches(policy, item) ||
          ('type' in item && !Object.hasOwn(policy.definition, 'alternate-exchange'))
        )
          continue;
        const winner = policyFor(item, document.policies) as Policy;
        const names = hiddenBy.get(winner) ?? [];
        if (winner !== policy) hiddenBy.set(winner, names).get(winner)?.push(item.name);
      }
      const subject = refOf('policy', policy);
      for (const [winner, names] of hiddenBy) {
        const settings = quoted(Object.keys(policy.definition));
        const how =
          winner.priority === policy.priority
            ? `has the same priority as "${winner.name}" on ${quoted(names)}, and RabbitMQ picks either. Messages there may be`
            : `is hidden by "${winner.name}" on ${quoted(names)}. Messages there will be`;
        yield {
          subject,
          message: `${nameOf(subject)} ${how} handled without its ${settings}, since only one policy applies to an object.`,
        };
      }
    }
  },
};
