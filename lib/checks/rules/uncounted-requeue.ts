import { refOf } from '@/lib/document/identity';
import { countsTowardsLimit, deliveryLimitOf } from '@/lib/semantics/settings/redelivery';
import { nameOfReturn, scriptedReturns } from '../analysis/worker-rules';
import { countRequeuesFix, subjectLabel } from '../fixes';
import type { CheckRule } from './check-rule';

/** The script's counterpart of `endless-requeue`. */
export const uncountedRequeue: CheckRule = {
  name: 'uncounted-requeue',
  severity: 'warning',
  *find(analysis) {
    const { document, profile } = analysis;
    for (const [consumer, queue] of analysis.subscriptions) {
      const limit = deliveryLimitOf(analysis.settings(queue), profile);
      if (limit === undefined) continue;
      const returns = scriptedReturns(document.script, consumer);
      const [how] = returns;
      // A script that also requeues in a way that counts is showing the difference on purpose.
      if (!how || returns.length <= limit || returns.some((other) => countsTowardsLimit(other, profile)))
        continue;
      const subject = refOf('consumer', consumer);
      yield {
        subject,
        message: `${subjectLabel(subject)} requeues with ${nameOfReturn(how)} in the script, which RabbitMQ ${profile.series} does not count towards the delivery limit of "${queue.name}". A message can be redelivered for ever that way, and will never be dead-lettered.`,
        fix: countRequeuesFix(consumer),
      };
    }
  },
};
