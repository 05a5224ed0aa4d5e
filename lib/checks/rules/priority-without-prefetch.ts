import { isAutoAck, prefetchOf } from '@/lib/document/consumer';
import { refOf } from '@/lib/document/identity';
import { effectivePriority } from '@/lib/semantics/settings/effective-settings';
import { limitPrefetchFix, subjectLabel } from '../fixes';
import type { CheckRule } from './check-rule';

export const priorityWithoutPrefetch: CheckRule = {
  name: 'priority-without-prefetch',
  severity: 'warning',
  *find(analysis) {
    for (const [consumer, queue] of analysis.subscriptions) {
      if (consumer.poll_ms !== undefined || (!isAutoAck(consumer) && prefetchOf(consumer) > 0)) continue;
      const settings = analysis.settings(queue);
      // A quorum queue needs no argument for priorities, so only its messages show whether they are used.
      const usesPriorities = (): boolean | undefined =>
        analysis.traffic.arrivals
          .get(queue)
          ?.some(
            ({ properties }) => effectivePriority(settings, properties) !== effectivePriority(settings, {}),
          );
      if (settings.maxPriority === undefined && !(settings.type === 'quorum' && usesPriorities())) continue;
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
