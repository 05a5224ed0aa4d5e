import { updateNode } from '../../document/edits';
import { refOf } from '../../document/identity';
import type { Document } from '../../document/schema';
import { violationFinding } from '../fixes';
import { validateExchange } from '../objections/exchange';
import type { CheckRule } from '../problem';

export const exchangeRefused: CheckRule = {
  name: 'exchange-refused',
  severity: 'error',
  *find(analysis) {
    for (const exchange of analysis.document.exchanges) {
      const subject = refOf('exchange', exchange);
      const first = analysis.topology(exchange.vhost).exchanges.get(exchange.name);
      for (const violation of validateExchange(exchange, first === exchange ? undefined : first)) {
        if (violation.culprit?.name !== 'type') {
          yield violationFinding(subject, violation);
          continue;
        }
        const type = String(violation.culprit.suggestion ?? 'direct');
        const apply = (document: Document): Document => updateNode(document, subject, { type });
        yield violationFinding(subject, violation, { label: `Make it ${type}`, apply });
      }
    }
  },
};
