import { updateNode } from '@/lib/document/edits/nodes';
import { isBuiltInExchange, refOf } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import { alternateOf } from '@/lib/semantics/settings/effective-settings';
import { subjectLabel } from '../fixes';
import { quoteList } from '../problem';
import type { CheckRule } from './check-rule';

export const alternateUnroutable: CheckRule = {
  name: 'alternate-unroutable',
  severity: 'warning',
  *find(analysis) {
    for (const exchange of analysis.document.exchanges) {
      const topology = analysis.topology(exchange.vhost);
      const name = alternateOf(exchange, topology.policies)?.exchange;
      const alternate =
        name === undefined || name === exchange.name ? undefined : topology.exchanges.get(name);
      if (!alternate || !topology.isPredictable) continue;
      const sent = analysis.traffic.publishes.filter(
        ({ vhost, exchange: to, violation }) =>
          vhost === exchange.vhost && to === exchange.name && !violation,
      );
      const missed = new Set(
        sent
          .filter(({ routes }) => routes.queues.size === 0 && routes.longestPath.some((hop) => hop.alternate))
          .map((publish) => publish.routingKey),
      );
      const bindings = topology.bindingsFrom(alternate.name);
      const isLast = alternateOf(alternate, topology.policies) === undefined;

      let cause: string;
      if (isLast && bindings.length === 0) cause = 'has no bindings';
      else if (missed.size > 0) cause = `leads to no queue for ${quoteList(missed)}`;
      // A direct exchange catches only known keys, but an alternate exchange exists to catch the unexpected
      // ones.
      else if (isLast && alternate.type === 'direct' && sent.length === 0)
        cause = `is direct, and catches only ${quoteList(bindings.map((binding) => binding.routing_key))}`;
      else continue;

      const subject = refOf('exchange', exchange);
      const apply = (document: Document): Document =>
        updateNode(document, refOf('exchange', alternate), { type: 'fanout' });
      const fixable =
        bindings.length > 0 && alternate.type !== 'fanout' && !isBuiltInExchange(alternate.name);
      yield {
        subject,
        message: `${subjectLabel(subject)} has the alternate exchange "${alternate.name}", which ${cause}. A message keeps its key there, and what misses again will be dropped.`,
        fix: fixable ? { label: `Make "${alternate.name}" a fanout`, apply } : undefined,
      };
    }
  },
};
