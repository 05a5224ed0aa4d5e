import { updateNode } from '@/lib/document/edits/nodes';
import { refOf } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import { validateExchange } from '@/lib/semantics/validation/exchange';
import { violationFinding } from '../fixes';
import type { CheckRule } from './check-rule';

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
