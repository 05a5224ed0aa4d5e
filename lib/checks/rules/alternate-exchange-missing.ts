import { refOf, refTo } from '../../document/identity';
import { alternateOf } from '../../routing/settings';
import { declare, nameOf } from '../fixes';
import type { Rule } from '../problem';

export const alternateExchangeMissing: Rule = {
  name: 'alternate-exchange-missing',
  severity: 'warning',
  *find(survey) {
    for (const exchange of survey.document.exchanges) {
      const { exchanges, policies } = survey.topology(exchange.vhost);
      const alternate = alternateOf(exchange, policies)?.exchange;
      if (!alternate || exchanges.has(alternate)) continue;
      const subject = refOf('exchange', exchange);
      yield {
        subject,
        message: `${nameOf(subject)} has the alternate exchange "${alternate}", which does not exist. Messages that match no binding will be dropped, or returned if mandatory.`,
        fix: declare(refTo('exchange', exchange.vhost, alternate), 'fanout'),
      };
    }
  },
};
