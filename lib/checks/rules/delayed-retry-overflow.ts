import { refOf } from '@/lib/document/identity';
import { sourcesOf } from '../analysis/setting-sources';
import { setEntriesFix, subjectLabel } from '../fixes';
import type { CheckRule } from './check-rule';

/** RabbitMQ 4.3.5 counts delayed messages towards the limit but cannot drop them, and then tries for ever. */
export const delayedRetryOverflow: CheckRule = {
  name: 'delayed-retry-overflow',
  severity: 'warning',
  *find(analysis) {
    for (const queue of analysis.document.queues) {
      const { delayedRetry, overflow, maxLength, maxBytes } = analysis.settings(queue);
      if (!delayedRetry || overflow !== 'drop-head' || (maxLength ?? maxBytes) === undefined) continue;
      const subject = refOf('queue', queue);
      const source = sourcesOf(analysis, queue, 'overflow').at(-1) ?? { subject, name: 'x-overflow' };
      yield {
        subject,
        message: `${subjectLabel(subject)} has delayed retry, and drops messages at its length limit. If the delayed messages alone exceed the limit, the queue stops answering on RabbitMQ 4.3.5. Use the overflow "reject-publish".`,
        fix: setEntriesFix('Use "reject-publish"', source.subject, { [source.name]: 'reject-publish' }),
      };
    }
  },
};
