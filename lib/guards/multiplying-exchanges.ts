import type { Topology } from '@/lib/semantics/routing/topology';
import { alternateOf, queueSettings } from '@/lib/semantics/settings/effective-settings';

/**
 * The dead-letter exchanges that can make several copies of one dead letter. A run on RabbitMQ removes these
 * first when it ends, because a queue in a multiplying loop is too busy to be deleted.
 */
export function findMultiplyingExchanges(topology: Topology): string[] {
  const queues = [...topology.queues.values()];
  const names = queues.flatMap((queue) => queueSettings(queue, topology).deadLetter?.exchange || []);
  return [...new Set(names)].filter((name) => {
    const exchange = topology.exchanges.get(name);
    const bindings = topology.bindingsFrom(name);
    return (
      bindings.length > 1 ||
      bindings[0]?.destination_type === 'exchange' ||
      (exchange && alternateOf(exchange, topology.policies) !== undefined)
    );
  });
}
