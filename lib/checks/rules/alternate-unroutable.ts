import { updateNode } from '../../document/edits';
import { isBuiltInExchange, refOf } from '../../document/identity';
import type { Document } from '../../document/schema';
import { alternateOf } from '../../routing/settings';
import { nameOf } from '../fixes';
import { quoted, type Rule } from '../problem';

export const alternateUnroutable: Rule = {
  name: 'alternate-unroutable',
  severity: 'warning',
  *find(survey) {
    for (const exchange of survey.document.exchanges) {
      const topology = survey.topology(exchange.vhost);
      const name = alternateOf(exchange, topology.policies)?.exchange;
      const alternate =
        name === undefined || name === exchange.name ? undefined : topology.exchanges.get(name);
      if (!alternate || !topology.isPredictable) continue;
      const sent = survey.traffic.sendings.filter(
        ({ vhost, exchange: to, objection }) =>
          vhost === exchange.vhost && to === exchange.name && !objection,
      );
      const missed = new Set(
        sent
          .filter(({ routes }) => routes.queues.size === 0 && routes.furthest.some((hop) => hop.alternate))
          .map((sending) => sending.routingKey),
      );
      const bindings = topology.bindingsFrom(alternate.name);
      const isLast = alternateOf(alternate, topology.policies) === undefined;

      let cause: string;
      if (isLast && bindings.length === 0) cause = 'has no bindings';
      else if (missed.size > 0) cause = `leads to no queue for ${quoted(missed)}`;
      // A direct exchange catches only known keys, but an alternate exchange exists to catch the unexpected
      // ones.
      else if (isLast && alternate.type === 'direct' && sent.length === 0)
        cause = `is direct, and catches only ${quoted(bindings.map((binding) => binding.routing_key))}`;
      else continue;

      const subject = refOf('exchange', exchange);
      const apply = (document: Document): Document =>
        updateNode(document, refOf('exchange', alternate), { type: 'fanout' });
      const fixable =
        bindings.length > 0 && alternate.type !== 'fanout' && !isBuiltInExchange(alternate.name);
      yield {
        subject,
        message: `${nameOf(subject)} has the alternate exchange "${alternate.name}", which ${cause}. A message keeps its key there, and what misses again will be dropped.`,
        fix: fixable ? { label: `Make "${alternate.name}" a fanout`, apply } : undefined,
      };
    }
  },
};
