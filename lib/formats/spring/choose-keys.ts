import { loadDocument } from '@/lib/document/io/load';
import type { DocumentInput } from '@/lib/document/schema';
import { findSampleMessage, reachesQueue } from '@/lib/explain/sample-message';
import { Topology } from '@/lib/semantics/routing/topology';

type Producer = NonNullable<DocumentInput['producers']>[number];

/**
 * Gives a routing key to each producer whose key comes from the application's code. With the empty key, the
 * drawing would claim that its messages are dropped. Returns a sentence for each key that it has chosen.
 */
export function chooseMissingKeys(producers: Producer[], topologyOnly: DocumentInput): string[] {
  if (producers.length === 0) return [];
  const document = loadDocument(topologyOnly);
  return producers.flatMap((producer) => {
    const { name, vhost = '/', exchange } = producer;
    if (exchange === undefined) return [];
    const topology = Topology.of(document, vhost);
    if (exchange !== '' && reachesQueue(topology, exchange, { routing_key: '', headers: {} })) return [];
    const cause = `Producer "${name}" gets its routing key from the application's code`;
    const sample = exchange === '' ? undefined : findSampleMessage(topology, exchange);
    if (sample) {
      Object.assign(producer, sample);
      const example = Object.keys(sample.headers).length > 0 ? 'headers' : `the key "${sample.routing_key}"`;
      return `${cause}. Here it sends with ${example} as an example, which reaches a queue.`;
    }
    // No key leads from this exchange to a queue, so a warning about it is true.
    if (exchange !== '') return [];
    producer.exchange = undefined;
    return `${cause}, and that key names the queue. So it is not connected here.`;
  });
}
