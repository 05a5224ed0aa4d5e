import { refOf, refTo } from '@/lib/document/identity';
import { describeHeldDeadLetters } from '../analysis/dead-letter-routes';
import { declareFix, subjectLabel } from '../fixes';
import type { CheckRule } from './check-rule';

export const deadLetterExchangeMissing: CheckRule = {
  name: 'dead-letter-exchange-missing',
  severity: 'warning',
  *find(analysis) {
    for (const queue of analysis.document.queues) {
      const settings = analysis.settings(queue);
      const exchange = settings.deadLetter?.exchange;
      if (!exchange || analysis.topology(queue.vhost).exchanges.has(exchange)) continue;
      const subject = refOf('queue', queue);
      const consequence = settings.deadLetter?.atLeastOnce
        ? describeHeldDeadLetters(settings)
        : 'Its dead letters will be silently dropped.';
      yield {
        subject,
        message: `${subjectLabel(subject)} has the dead-letter exchange "${exchange}", which does not exist. ${consequence}`,
        fix: declareFix(refTo('exchange', queue.vhost, exchange), 'fanout'),
      };
    }
  },
};
