import { refOf } from '@/lib/document/identity';
import { duration } from '@/lib/events/units';
import { sourcesOf } from '../analysis/setting-sources';
import { setEntriesFix, subjectLabel } from '../fixes';
import type { CheckRule } from './check-rule';

export const delayedRetryMisused: CheckRule = {
  name: 'delayed-retry-misused',
  severity: 'warning',
  *find(analysis) {
    for (const queue of analysis.document.queues) {
      const { delayedRetry, messageTtlMs, deadLetter } = analysis.settings(queue);
      if (!delayedRetry) continue;
      const { minMs, maxMs } = delayedRetry;
      const subject = refOf('queue', queue);
      if (maxMs < minMs) {
        const [source, second] = sourcesOf(analysis, queue, 'delayed-retry-max');
        yield {
          subject,
          message: `${subjectLabel(subject)} has a maximum retry delay of ${duration(maxMs)}, which is below its minimum of ${duration(minMs)}. Every delayed message will wait only ${duration(maxMs)}.`,
          fix:
            source && !second
              ? setEntriesFix(`Raise the maximum to ${duration(minMs)}`, source.subject, {
                  [source.name]: minMs,
                })
              : undefined,
        };
      }
      const firstMs = Math.min(minMs, maxMs);
      if (messageTtlMs !== undefined && firstMs >= messageTtlMs)
        yield {
          subject,
          message: `${subjectLabel(subject)} delays a retry by at least ${duration(firstMs)}, but has a message TTL of ${duration(messageTtlMs)}. When its delay ends, a message will have expired, and will be ${deadLetter ? 'dead-lettered' : 'dropped'} instead of retried. Shorten the delay, or raise the TTL.`,
        };
    }
  },
};
