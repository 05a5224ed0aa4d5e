import { refOf, refTo } from '@/lib/document/identity';
import { declareFix, subjectLabel } from '../fixes';
import type { CheckRule } from './check-rule';

export const deadLetterExchangeMissing: CheckRule = {
  name: 'dead-letter-exchange-missing',
  severity: 'warning',
  *find(analysis) {
    for (const queue of analysis.document.queues) {
      const exchange = analysis.settings(queue).deadLetter?.exchange;
      if (!exchange || analysis.topology(queue.vhost).exchanges.has(exchange)) continue;
      const subject = refOf('queue', queue);
      yield {
        subject,
        message: `${subjectLabel(subject)} has the dead-letter exchange "${exchange}", which does not exist. Its dead letters will be silently dropped.`,
        fix: declareFix(refTo('exchange', queue.vhost, exchange), 'fanout'),
      };
    }
  },
};
