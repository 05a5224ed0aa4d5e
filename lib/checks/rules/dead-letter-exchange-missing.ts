import { refOf, refTo } from '../../document/identity';
import { declare, nameOf } from '../fixes';
import type { Rule } from '../problem';

export const deadLetterExchangeMissing: Rule = {
  name: 'dead-letter-exchange-missing',
  severity: 'warning',
  *find(survey) {
    for (const queue of survey.document.queues) {
      const exchange = survey.settings(queue).deadLetter?.exchange;
      if (!exchange || survey.topology(queue.vhost).exchanges.has(exchange)) continue;
      const subject = refOf('queue', queue);
      yield {
        subject,
        message: `${nameOf(subject)} has the dead-letter exchange "${exchange}", which does not exist. Its dead letters will be silently dropped.`,
        fix: declare(refTo('exchange', queue.vhost, exchange), 'fanout'),
      };
    }
  },
};
