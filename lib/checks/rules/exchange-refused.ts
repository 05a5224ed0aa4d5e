import { updateNode } from '../../document/edits';
import { refOf } from '../../document/identity';
import type { Document } from '../../document/schema';
import { refused } from '../fixes';
import { objectionsToExchange } from '../objections/exchange';
import type { Rule } from '../problem';

export const exchangeRefused: Rule = {
  name: 'exchange-refused',
  severity: 'error',
  *find(survey) {
    for (const exchange of survey.document.exchanges) {
      const subject = refOf('exchange', exchange);
      const first = survey.topology(exchange.vhost).exchanges.get(exchange.name);
      for (const objection of objectionsToExchange(exchange, first === exchange ? undefined : first)) {
        if (objection.culprit?.name !== 'type') {
          yield refused(subject, objection);
          continue;
        }
        const type = String(objection.culprit.meant ?? 'direct');
        const apply = (document: Document): Document => updateNode(document, subject, { type });
        yield refused(subject, objection, { label: `Make it ${type}`, apply });
      }
    }
  },
};
