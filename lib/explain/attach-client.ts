import { changeQueues } from '@/lib/document/edits/connect';
import { addNode, newRef, updateNode, type Point } from '@/lib/document/edits/nodes';
import { refOf, type Ref } from '@/lib/document/identity';
import { InputError } from '@/lib/document/io/load';
import { producerKeys } from '@/lib/document/producer';
import type { Document, Producer } from '@/lib/document/schema';
import { Topology } from '@/lib/semantics/routing/topology';
import { reachesQueue, findSampleMessage } from './sample-message';

// Adds a producer or a consumer to a topology, so that the user can try it out.

export interface Attached<Kind extends 'producer' | 'consumer'> {
  document: Document;
  ref: Ref<Kind>;
}

function publishSettingsFor(document: Document, { kind, vhost, name }: Ref): Partial<Producer> {
  if (kind === 'queue') return { exchange: '', routing_key: name };
  const topology = Topology.of(document, vhost);
  if (topology.exchanges.get(name)?.internal)
    throw new InputError(`"${name}" is internal: only other exchanges can send to it.`);
  return { exchange: name, ...findSampleMessage(topology, name) };
}

/** Whether no message that is published to an exchange can reach a queue. */
export function isDeadEnd(document: Document, { kind, vhost, name }: Ref): boolean {
  return kind === 'exchange' && !findSampleMessage(Topology.of(document, vhost), name);
}

/**
 * Finds a producer whose messages reach the target queue, or reach some queue through the target exchange. If
 * the exchange leads to no queue, any of its producers is returned.
 */
export function findProducerFor(document: Document, target: Ref): Producer | undefined {
  const { kind, vhost, name } = target;
  const local = document.producers.filter(
    (producer) =>
      producer.vhost === vhost && !producer.targets.some(({ key }) => key === producer.lookup_key),
  );
  if (kind === 'queue')
    return local.find(
      (producer) => producer.exchange === '' && producerKeys(producer).every((key) => key === name),
    );
  const topology = Topology.of(document, vhost);
  const senders = local.filter(({ exchange }) => exchange === name);
  const delivers = (producer: Producer): boolean =>
    producerKeys(producer).every((routing_key) =>
      reachesQueue(topology, name, { routing_key, headers: producer.headers }),
    );
  return senders.find(delivers) ?? (isDeadEnd(document, target) ? senders[0] : undefined);
}

export function attachProducer(document: Document, target: Ref, at: Point): Attached<'producer'> {
  const ref = refOf('producer', { ...newRef(document, 'producer'), vhost: target.vhost });
  return { ref, document: updateNode(addNode(document, ref, at), ref, publishSettingsFor(document, target)) };
}

export function attachConsumer(document: Document, queue: Ref, at: Point): Attached<'consumer'> {
  const ref = refOf('consumer', { ...newRef(document, 'consumer'), vhost: queue.vhost });
  const added = updateNode(addNode(document, ref, at), ref, { prefetch: 1 });
  return { ref, document: changeQueues(added, ref, () => [queue.name]) };
}
