import { isAutoAck, prefetchOf } from '@/lib/document/consumer';
import { refOf } from '@/lib/document/identity';
import { limitPrefetchFix, subjectLabel } from '../fixes';
import type { CheckRule } from './check-rule';

export const competingWithoutPrefetch: CheckRule = {
  name: 'competing-without-prefetch',
  severity: 'warning',
  *find(analysis) {
    for (const [consumer, queue] of analysis.subscriptions) {
      const { poll_ms, instances } = consumer;
      const isAlone =
        (analysis.consumersOf(queue).length === 1 && instances === 1) ||
        analysis.settings(queue).singleActive;
      if (isAutoAck(consumer) || prefetchOf(consumer) > 0 || poll_ms !== undefined || isAlone) continue;
      const subject = refOf('consumer', consumer);
      const consequence =
        'Messages will be dealt to it however busy it is, and wait there while the others are idle.';
      yield {
        subject,
        message: `${subjectLabel(subject)} competes for "${queue.name}" with no prefetch limit. ${consequence}`,
        fix: limitPrefetchFix(consumer),
      };
    }
  },
};
