import { refOf, refTo } from '@/lib/document/identity';
import { alternateOf } from '@/lib/semantics/settings/effective-settings';
import { declareFix, subjectLabel } from '../fixes';
import type { CheckRule } from './check-rule';

export const alternateExchangeMissing: CheckRule = {
  name: 'alternate-exchange-missing',
  severity: 'warning',
  *find(analysis) {
    for (const exchange of analysis.document.exchanges) {
      const { exchanges, policies } = analysis.topology(exchange.vhost);
      const alternate = alternateOf(exchange, policies)?.exchange;
      if (!alternate || exchanges.has(alternate)) continue;
      const subject = refOf('exchange', exchange);
      yield {
        subject,
        message: `${subjectLabel(subject)} has the alternate exchange "${alternate}", which does not exist. Messages that match no binding will be dropped, or returned if mandatory.`,
        fix: declareFix(refTo('exchange', exchange.vhost, alternate), 'fanout'),
      };
    }
  },
};
