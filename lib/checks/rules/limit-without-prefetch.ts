import { isAutoAck, prefetchOf } from '@/lib/document/consumer';
import { refOf } from '@/lib/document/identity';
import { limitPrefetchFix, subjectLabel } from '../fixes';
import type { CheckRule } from './check-rule';

/** A TTL or a length limit applies only to the messages that wait in the queue. */
export const limitWithoutPrefetch: CheckRule = {
  name: 'limit-without-prefetch',
  severity: 'warning',
  *find(analysis) {
    for (const [worker, queue] of analysis.subscriptions) {
      const isSlow =
        worker.mode === 'worker' &&
        Math.max(worker.work_ms, worker.work_ms_max ?? 0, worker.work_ms_per_dot) > 0;
      if (!isSlow || worker.poll_ms !== undefined || (!isAutoAck(worker) && prefetchOf(worker) > 0)) continue;
      const { type, messageTtlMs, maxLength, maxBytes } = analysis.settings(queue);
      // A quorum queue stops at 2,000 unacked messages, and may count them towards its length.
      const hasLimit = type === 'classic' && (maxLength ?? maxBytes) !== undefined;
      if (!hasLimit && messageTtlMs === undefined) continue;
      const subject = refOf('consumer', worker);
      yield {
        subject,
        message: `${subjectLabel(subject)} reads "${queue.name}" with no prefetch limit. Messages will wait in the consumer instead of the queue, where the queue's ${hasLimit ? 'length limit does not count them' : 'TTL cannot expire them'}.`,
        fix: limitPrefetchFix(worker),
      };
    }
  },
};
