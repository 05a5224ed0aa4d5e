import type { Policy } from '@/lib/document/schema';
import { policyFor, policyAppliesTo } from '@/lib/semantics/settings/effective-settings';
import { policiesOf } from '../analysis/policies';
import { subjectLabel } from '../fixes';
import { quoteList } from '../problem';
import type { CheckRule } from './check-rule';

export const policyHidden: CheckRule = {
  name: 'policy-hidden',
  severity: 'warning',
  *find({ document, profile }) {
    for (const { policy, subject, rivals } of policiesOf(document)) {
      const hiddenBy = new Map<Policy, { names: Set<string>; settings: Set<string> }>();
      for (const item of [...document.exchanges, ...document.queues]) {
        // `alternate-exchange` is the only setting that applies to exchanges. All others apply to queues.
        const missed = Object.keys(policy.definition).filter(
          (name) => (name === 'alternate-exchange') === 'type' in item,
        );
        const winner =
          missed.length > 0 && policyAppliesTo(policy, item, profile) && policyFor(item, rivals, profile);
        if (!winner || winner === policy) continue;
        const hidden = hiddenBy.get(winner) ?? { names: new Set(), settings: new Set() };
        hiddenBy.set(winner, hidden);
        hidden.names.add(item.name);
        for (const name of missed) hidden.settings.add(name);
      }

      for (const [winner, { names, settings }] of hiddenBy) {
        const how =
          winner.priority === policy.priority
            ? `has the same priority as "${winner.name}" on ${quoteList(names)}, and RabbitMQ picks either. Messages there may be`
            : `is hidden by "${winner.name}" on ${quoteList(names)}. Messages there will be`;
        yield {
          subject,
          message: `${subjectLabel(subject)} ${how} handled without its ${quoteList(settings)}, since only one ${subject.kind.replace('-', ' ')} applies to an object.`,
        };
      }
    }
  },
};
