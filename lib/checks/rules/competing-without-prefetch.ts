import { isAutoAck, prefetchOf } from '../../document/consumer';
import { refOf } from '../../document/identity';
import { limitPrefetch, nameOf } from '../fixes';
import type { Rule } from '../problem';

export const competingWithoutPrefetch: Rule = {
  name: 'competing-without-prefetch',
  severity: 'warning',
  *find(survey) {
    for (const [consumer, queue] of survey.readings) {
      const { poll_ms, instances } = consumer;
      const isAlone =
        (survey.readers(queue).length === 1 && instances === 1) || survey.settings(queue).singleActive;
      if (isAutoAck(consumer) || prefetchOf(consumer) > 0 || poll_ms !== undefined || isAlone) continue;
      const subject = refOf('consumer', consumer);
      const fate =
        'Messages will be dealt to it however busy it is, and wait there while the others are idle.';
      yield {
        subject,
        message: `${nameOf(subject)} competes for "${queue.name}" with no prefetch limit. ${fate}`,
        fix: limitPrefetch(consumer),
      };
    }
  },
};
