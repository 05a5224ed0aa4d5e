import { changeQueues } from './connect';
import { addNode, newRef, updateNode, type Point } from './edits';
import { find, predeclared, refOf, sameRef, sourceOf, type Ref } from './identity';
import { InputError } from './load';
import type { Document, Producer } from './schema';

// Giving a bare topology a producer or a consumer, to try it with.

export interface Attached<Kind extends 'producer' | 'consumer'> {
  document: Document;
  ref: Ref<Kind>;
}

/** A message that the exchange's first binding matches. */
function addressFor(document: Document, target: Ref): Partial<Producer> {
  if (target.kind === 'queue') return { exchange: '', routing_key: target.name };
  const exchange = find(document, refOf('exchange', target));
  if (exchange?.internal || target.name === 'amq.rabbitmq.trace')
    throw new InputError(`"${target.name}" is internal: only other exchanges can send to it.`);
  const type = exchange?.type ?? predeclared.get(target.name);
  const binding = document.bindings.find((one) => sameRef(sourceOf(one), target));
  const key = binding?.routing_key ?? '';
  const words = key.split('.').map((word) => (word === '*' || word === '#' ? 'any' : word));
  const headers = Object.entries(type === 'headers' && binding ? binding.arguments : {});
  return {
    exchange: target.name,
    routing_key: type === 'topic' ? words.join('.') : key,
    headers: Object.fromEntries(
      headers.flatMap(([name, value]) => (name === 'x-match' ? [] : [[name, value ?? 'any']])),
    ),
  };
}

/** The producer that sends to an exchange or straight to a queue, if one does. */
export function producerFor({ producers }: Document, { kind, vhost, name }: Ref): Producer | undefined {
  return producers.find(
    (one) =>
      one.vhost === vhost &&
      (kind === 'queue' ? one.exchange === '' && one.routing_key === name : one.exchange === name),
  );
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
