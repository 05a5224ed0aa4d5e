import { isAutoAck, prefetchOf } from '../../document/consumer';
import { refOf } from '../../document/identity';
import { limitPrefetch, nameOf } from '../fixes';
import type { Rule } from '../problem';

export const priorityWithoutPrefetch: Rule = {
  name: 'priority-without-prefetch',
  severity: 'warning',
  *find(survey) {
    for (const [consumer, queue] of survey.readings) {
      if (consumer.poll_ms !== undefined || (!isAutoAck(consumer) && prefetchOf(consumer) > 0)) continue;
      const { type, maxPriority } = survey.settings(queue);
      const urgent = (): boolean | undefined =>
        survey.traffic.arrivals.get(queue)?.some(({ properties }) => (properties.priority ?? 0) >= 5);
      if (maxPriority === undefined && !(type === 'quorum' && urgent())) continue;
      const subject = refOf('consumer', consumer);
      const fate =
        'Messages will go to it as they arrive, so none waits to be overtaken, and priorities will do nothing.';
      yield {
        subject,
        message: `${nameOf(subject)} reads the priority queue "${queue.name}" with no prefetch limit. ${fate}`,
        fix: limitPrefetch(consumer),
      };
    }
  },
};
