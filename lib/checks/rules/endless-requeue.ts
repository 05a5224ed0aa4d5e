import { updateNode } from '@/lib/document/edits/nodes';
import { refOf } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import { deadLetterRoutesOf } from '../analysis/dead-letter-routes';
import { requeues, lastAttempt, settlingRules } from '../analysis/worker-rules';
import { subjectLabel } from '../fixes';
import type { CheckRule } from './check-rule';

const SUGGESTED_ATTEMPTS = 3;

export const endlessRequeue: CheckRule = {
  name: 'endless-requeue',
  severity: 'warning',
  *find(analysis) {
    for (const [consumer, queue] of analysis.subscriptions) {
      const comesBack = deadLetterRoutesOf(analysis, queue).some(
        ({ reason = 'rejected', queues }) => reason === 'rejected' && queues.includes(queue.name),
      );
      const index = settlingRules(consumer).findIndex(
        (candidate, _index, all) =>
          lastAttempt(candidate, all) === Infinity &&
          (candidate.when.chance ?? 1) === 1 &&
          // After a crash, an idempotent worker acks the redelivery as a duplicate.
          ((requeues(candidate) && !(candidate.outcome === 'crash' && consumer.idempotent)) ||
            (candidate.outcome === 'reject' && comesBack)),
      );
      const rule = consumer.rules[index];
      if (!rule) continue;
      const {
        type,
        deliveryLimit = analysis.profile.defaultDeliveryLimit ?? -1,
        messageTtlMs,
      } = analysis.settings(queue);
      const subject = refOf('consumer', consumer);
      if (rule.outcome === 'reject') {
        yield {
          subject,
          message: `${subjectLabel(subject)} rejects with no limit on attempts, and "${queue.name}" dead-letters straight back to itself. A message that fits its rule ${index + 1} will go round for ever.`,
        };
        continue;
      }
      if (type === 'quorum' && deliveryLimit >= 0) continue;

      const rules = consumer.rules.toSpliced(
        index,
        1,
        {
          ...rule,
          when: { ...rule.when, attempt_at_most: (rule.when.attempt_at_least ?? 1) - 1 + SUGGESTED_ATTEMPTS },
        },
        { ...rule, outcome: 'reject' },
      );
      yield {
        subject,
        message:
          `${subjectLabel(subject)} ${rule.outcome === 'crash' ? 'crashes' : 'requeues'} with no limit on attempts. A message that fits its rule ${index + 1} will be redelivered ` +
          `${messageTtlMs === undefined ? 'for ever' : 'until it expires'}, and hold up those behind it.`,
        fix: {
          label: `Reject it after ${SUGGESTED_ATTEMPTS} ${rule.outcome === 'crash' ? 'crashes' : 'requeues'}`,
          apply: (document: Document) => updateNode(document, subject, { rules }),
        },
      };
    }
  },
};
