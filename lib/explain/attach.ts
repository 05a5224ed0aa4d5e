import { changeQueues } from '../document/connect';
import { addNode, newRef, updateNode, type Point } from '../document/edits';
import { refOf, type Ref } from '../document/identity';
import { InputError } from '../document/load';
import { keysOf } from '../document/producer';
import type { Document, Producer } from '../document/schema';
import { Topology } from '../routing/topology';
import { reachesQueue, sampleMessage } from './sample-message';

// Adds a producer or a consumer to a topology, so that the user can try it out.

export interface Attached<Kind extends 'producer' | 'consumer'> {
  document: Document;
  ref: Ref<Kind>;
}

function addressFor(document: Document, { kind, vhost, name }: Ref): Partial<Producer> {
  if (kind === 'queue') return { exchange: '', routing_key: name };
  const topology = Topology.of(document, vhost);
  if (topology.exchanges.get(name)?.internal)
    throw new InputError(`"${name}" is internal: only other exchanges can send to it.`);
  return { exchange: name, ...sampleMessage(topology, name) };
}

/** Whether no message that is published to an exchange can reach a queue. */
export function isDeadEnd(document: Document, { kind, vhost, name }: Ref): boolean {
  return kind === 'exchange' && !sampleMessage(Topology.of(document, vhost), name);
}

/**
 * Finds a producer whose messages reach the target queue, or reach some queue through the target exchange. If
 * the exchange leads to no queue, any of its producers is returned.
 */
export function producerFor(document: Document, target: Ref): Producer | undefined {
  const { kind, vhost, name } = target;
  const local = document.producers.filter(
    (one) => one.vhost === vhost && !one.targets.some(({ key }) => key === one.lookup_key),
  );
  if (kind === 'queue')
    return local.find((one) => one.exchange === '' && keysOf(one).every((key) => key === name));
  const topology = Topology.of(document, vhost);
  const senders = local.filter(({ exchange }) => exchange === name);
  const delivers = (one: Producer): boolean =>
    keysOf(one).every((routing_key) => reachesQueue(topology, name, { routing_key, headers: one.headers }));
  return senders.find(delivers) ?? (isDeadEnd(document, target) ? senders[0] : undefined);
}

export function attachProducer(document: Document, target: Ref, at: Point): Attached<'producer'> {
  const ref = refOf('producer', { ...newRef(document, 'producer'), vhost: target.vhost });
  return { ref, document: updateNode(addNode(document, ref, at), ref, addressFor(document, target)) };
}

export function attachConsumer(document: Document, queue: Ref, at: Point): Attached<'consumer'> {
  const ref = refOf('consumer', { ...newRef(document, 'consumer'), vhost: queue.vhost });
  const added = updateNode(addNode(document, ref, at), ref, { prefetch: 1 });
  return { ref, document: changeQueues(added, ref, () => [queue.name]) };
}
