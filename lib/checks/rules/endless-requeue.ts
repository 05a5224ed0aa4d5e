import { updateNode } from '../../document/edits';
import { refOf } from '../../document/identity';
import type { Document } from '../../document/schema';
import { DEFAULT_DELIVERY_LIMIT } from '../../routing/settings';
import { fatesOf } from '../dead-letters';
import { nameOf } from '../fixes';
import type { Rule } from '../problem';
import { givesBack, lastAttempt, settlingRules } from '../rules-of-workers';

const ATTEMPTS = 3;

export const endlessRequeue: Rule = {
  name: 'endless-requeue',
  severity: 'warning',
  *find(survey) {
    for (const [consumer, queue] of survey.readings) {
      const comesBack = fatesOf(survey, queue).some(
        ({ reason = 'rejected', queues }) => reason === 'rejected' && queues.includes(queue.name),
      );
      const index = settlingRules(consumer).findIndex(
        (one, _index, all) =>
          lastAttempt(one, all) === Infinity &&
          (one.when.chance ?? 1) === 1 &&
          // After a crash, an idempotent worker acks the redelivery as a duplicate.
          ((givesBack(one) && !(one.outcome === 'crash' && consumer.idempotent)) ||
            (one.outcome === 'reject' && comesBack)),
      );
      const rule = consumer.rules[index];
      if (!rule) continue;
      const { type, deliveryLimit = DEFAULT_DELIVERY_LIMIT, messageTtlMs } = survey.settings(queue);
      const subject = refOf('consumer', consumer);
      if (rule.outcome === 'reject') {
        yield {
          subject,
          message: `${nameOf(subject)} rejects with no limit on attempts, and "${queue.name}" dead-letters straight back to itself. A message that fits its rule ${index + 1} will go round for ever.`,
        };
        continue;
      }
      if (type === 'quorum' && deliveryLimit >= 0) continue;

      const rules = consumer.rules.toSpliced(
        index,
        1,
        {
          ...rule,
          when: { ...rule.when, attempt_at_most: (rule.when.attempt_at_least ?? 1) - 1 + ATTEMPTS },
        },
        { ...rule, outcome: 'reject' },
      );
      yield {
        subject,
        message:
          `${nameOf(subject)} ${rule.outcome === 'crash' ? 'crashes' : 'requeues'} with no limit on attempts. A message that fits its rule ${index + 1} will be redelivered ` +
          `${messageTtlMs === undefined ? 'for ever' : 'until it expires'}, and hold up those behind it.`,
        fix: {
          label: `Reject it after ${ATTEMPTS} ${rule.outcome === 'crash' ? 'crashes' : 'requeues'}`,
          apply: (document: Document) => updateNode(document, subject, { rules }),
        },
      };
    }
  },
};
