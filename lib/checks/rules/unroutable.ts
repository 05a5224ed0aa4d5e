import type { CheckRule } from './check-rule';

export const unroutable: CheckRule = {
  name: 'unroutable',
  severity: 'warning',
  *find(analysis) {
    for (const { subject, vhost, sender, exchange, routingKey, mandatory, violation, routes } of analysis
      .traffic.publishes) {
      const topology = analysis.topology(vhost);
      // Skip `publish` steps: a script sends unroutable keys on purpose, to show what happens.
      if (subject.kind === 'exchange' || violation || routes.queues.size > 0 || !topology.isPredictable)
        continue;
      const what =
        topology.exchanges.get(exchange)?.type === 'headers' ? 'its headers' : `the key "${routingKey}"`;
      const cause =
        exchange === ''
          ? `to the default exchange, and no queue is named "${routingKey}"`
          : `to "${exchange}", which leads to no queue for ${what}`;
      const consequence = mandatory ? 'returned to it' : 'confirmed, and then silently dropped';
      yield { subject, message: `${sender} sends ${cause}. Its messages will be ${consequence}.` };
    }
  },
};
