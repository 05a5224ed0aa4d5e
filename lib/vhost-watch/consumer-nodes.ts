import { consumerSchema, streamSettingsFor } from '@/lib/document/consumer';
import { limits } from '@/lib/document/limits';
import type { Document } from '@/lib/document/schema';
import { queueType } from '@/lib/semantics/settings/queue-type';
import type { ConsumerGroup } from './consumer-groups';

/**
 * Adds a node for each group of consumers to a vhost's topology. What a real consumer does with a message is unknown,
 * so one that acks becomes a consumer that is acked by hand.
 */
export function withConsumers(topology: Document, groups: ConsumerGroup[]): Document {
  const queues = new Map(topology.queues.map((queue) => [queue.name, queue]));
  const consumers = groups.flatMap(({ name, queue: queueName, autoAck, prefetch = 0, members }) => {
    const queue = queues.get(queueName);
    if (!queue) return [];
    const consumer = consumerSchema.parse({
      name,
      vhost: queue.vhost,
      queue: queueName,
      mode: autoAck ? 'auto-ack' : 'by-hand',
      prefetch: autoAck ? 0 : Math.min(prefetch, limits.prefetch),
      instances: Math.min(members.length, limits.instances),
    });
    return queueType(queue) === 'stream' ? { ...consumer, ...streamSettingsFor(consumer) } : consumer;
  });
  return { ...topology, consumers };
}
