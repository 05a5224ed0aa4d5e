import { isBuiltInExchange } from '@/lib/document/identity';
import { alternateOf, queueSettings } from '@/lib/routing/settings';
import type { Topology } from '@/lib/routing/topology';
import type { BrokerAddress } from './address';
import { manage } from './management';

/** A broker that does not answer must not hold up the end of a run for long. */
const options = { timeoutMs: 5_000 };

interface ListedBinding {
  destination: string;
  destination_type: string;
  properties_key: string;
}

/** The dead-letter exchanges that can make several copies of one dead letter. */
function multipliersIn(topology: Topology): string[] {
  const queues = [...topology.queues.values()];
  // A URL cannot carry a name of dots: it would address the parent instead.
  const names = queues
    .flatMap((queue) => queueSettings(queue, topology.policies).deadLetter?.exchange || [])
    .filter((name) => !/^\.\.?$/.test(name));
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

/**
 * Cuts a sandbox's dead-letter loops. RabbitMQ deletes a vhost's queues before its exchanges, and a queue in a loop
 * that multiplies messages never gets round to being deleted, so the loop would outlive the run and fill the broker.
 */
export async function cutLoops(address: BrokerAddress, vhost: string, topology: Topology): Promise<void> {
  for (const name of multipliersIn(topology)) {
    const exchange = ['exchanges', vhost, name];
    const { ok, status, body } = isBuiltInExchange(name)
      ? await manage(address, 'GET', [...exchange, 'bindings', 'source'], undefined, options)
      : await manage(address, 'DELETE', exchange, undefined, options);
    if (status === 0) return;
    for (const binding of ok && Array.isArray(body) ? (body as ListedBinding[]) : []) {
      const { destination, destination_type, properties_key } = binding;
      const path = ['bindings', vhost, 'e', name, destination_type.charAt(0), destination, properties_key];
      await manage(address, 'DELETE', path, undefined, options);
    }
  }
}
