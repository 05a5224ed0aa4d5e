import { refOf } from '../../document/identity';
import { limitPrefetch, nameOf } from '../fixes';
import type { Rule } from '../problem';

export const competingWithoutPrefetch: Rule = {
  name: 'competing-without-prefetch',
  severity: 'warning',
  *find(survey) {
    for (const consumer of survey.document.consumers) {
      const { vhost, mode, prefetch } = consumer;
      const queue =
        consumer.queue === undefined ? undefined : survey.topology(vhost).queues.get(consumer.queue);
      if (
        !queue ||
        mode === 'auto-ack' ||
        prefetch > 0 ||
        survey.readers(queue).length === 1 ||
        survey.settings(queue).singleActive
      )
        continue;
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
