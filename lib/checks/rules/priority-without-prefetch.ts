import { isAutoAck, prefetchOf } from '@/lib/document/consumer';
import { refOf } from '@/lib/document/identity';
import { limitPrefetchFix, subjectLabel } from '../fixes';
import type { CheckRule } from './check-rule';

export const priorityWithoutPrefetch: CheckRule = {
  name: 'priority-without-prefetch',
  severity: 'warning',
  *find(analysis) {
    for (const [consumer, queue] of analysis.subscriptions) {
      if (consumer.poll_ms !== undefined || (!isAutoAck(consumer) && prefetchOf(consumer) > 0)) continue;
      const { type, maxPriority } = analysis.settings(queue);
      const urgent = (): boolean | undefined =>
        analysis.traffic.arrivals.get(queue)?.some(({ properties }) => (properties.priority ?? 0) >= 5);
      if (maxPriority === undefined && !(type === 'quorum' && urgent())) continue;
      const subject = refOf('consumer', consumer);
      const consequence =
        'Messages will go to it as they arrive, so none waits to be overtaken, and priorities will do nothing.';
      yield {
        subject,
        message: `${subjectLabel(subject)} reads the priority queue "${queue.name}" with no prefetch limit. ${consequence}`,
        fix: limitPrefetchFix(consumer),
      };
    }
  },
};
