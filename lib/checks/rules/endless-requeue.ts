import { refOf } from '@/lib/document/identity';
import {
  countsTowardsLimit,
  deliveryLimitOf,
  goesToTheBack,
  retryDelayMs,
} from '@/lib/semantics/settings/redelivery';
import { deadLetterRoutesOf } from '../analysis/dead-letter-routes';
import {
  lastAttempt,
  nameOfReturn,
  rejects,
  requeues,
  returnOf,
  settlingRules,
} from '../analysis/worker-rules';
import { countRequeuesFix, subjectLabel, updateFix } from '../fixes';
import type { CheckRule } from './check-rule';

const SUGGESTED_ATTEMPTS = 3;

export const endlessRequeue: CheckRule = {
  name: 'endless-requeue',
  severity: 'warning',
  *find(analysis) {
    const { profile } = analysis;
    for (const [consumer, queue] of analysis.subscriptions) {
      const settings = analysis.settings(queue);
      // A stream takes nothing back. A crash there restarts the consumer at its offset.
      if (settings.type === 'stream') continue;
      const limit = deliveryLimitOf(settings, profile);
      const comesBack = deadLetterRoutesOf(analysis, queue).some(
        ({ reason = 'rejected', queues }) => reason === 'rejected' && queues.includes(queue.name),
      );
      const index = settlingRules(consumer).findIndex((candidate, _index, all) => {
        if (lastAttempt(candidate, all) < Infinity || (candidate.when.chance ?? 1) < 1) return false;
        if (!requeues(candidate)) return candidate.outcome !== 'retry' && rejects(candidate) && comesBack;
        // After a crash, an idempotent worker acks the redelivery as a duplicate.
        if (candidate.outcome === 'crash' && consumer.idempotent) return false;
        return limit === undefined || !countsTowardsLimit(returnOf(candidate, consumer), profile);
      });
      const rule = consumer.rules[index];
      if (!rule) continue;
      const subject = refOf('consumer', consumer);
      if (!requeues(rule)) {
        yield {
          subject,
          message: `${subjectLabel(subject)} rejects with no limit on attempts, and "${queue.name}" dead-letters straight back to itself. A message that fits its rule ${index + 1} will go round for ever.`,
        };
        continue;
      }

      const how = returnOf(rule, consumer);
      const holdsUp =
        !goesToTheBack(how, settings, profile) && retryDelayMs(how, 1, settings, profile) === undefined;
      const consequence =
        `A message that fits its rule ${index + 1} will be redelivered ` +
        `${settings.messageTtlMs === undefined ? 'for ever' : 'until it expires'}${holdsUp ? ', and hold up those behind it' : ''}.`;
      if (limit !== undefined) {
        yield {
          subject,
          message: `${subjectLabel(subject)} requeues with ${nameOfReturn(how)}, which RabbitMQ ${profile.series} does not count towards the delivery limit of "${queue.name}". ${consequence}`,
          fix: countRequeuesFix(consumer),
        };
        continue;
      }
      const verb = rule.outcome === 'crash' ? 'crashes' : 'requeues';
      const rules = consumer.rules.toSpliced(
        index,
        1,
        {
          ...rule,
          when: { ...rule.when, attempt_at_most: (rule.when.attempt_at_least ?? 1) - 1 + SUGGESTED_ATTEMPTS },
        },
        { when: rule.when, outcome: 'reject' },
      );
      yield {
        subject,
        message: `${subjectLabel(subject)} ${verb} with no limit on attempts. ${consequence}`,
        fix: updateFix(`Reject it after ${SUGGESTED_ATTEMPTS} ${verb}`, subject, { rules }),
      };
    }
  },
};
