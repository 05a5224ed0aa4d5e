import type { Document, Queue, Vhost } from '@/lib/document/schema';
import { getEntry } from '@/lib/document/table';

/** The type in a queue's arguments. Use `withQueueType` first if its vhost may have a default queue type. */
export function queueType(queue: Queue): string {
  const type = getEntry(queue.arguments, 'x-queue-type');
  return typeof type === 'string' ? type : 'classic';
}

/** Whether RabbitMQ can make this queue a quorum queue or a stream. */
export function canBeReplicated({ durable, exclusive, auto_delete, anonymous }: Queue): boolean {
  return durable && !exclusive && !auto_delete && !anonymous;
}

export function defaultQueueType(vhost: string, vhosts: readonly Vhost[]): string {
  const type = getEntry(vhosts.find(({ name }) => name === vhost)?.metadata ?? {}, 'default_queue_type');
  return type === 'quorum' || type === 'stream' ? type : 'classic';
}

/**
 * Gives a queue that names no type the default type of its vhost. As on RabbitMQ, a queue that cannot have that
 * type stays classic.
 */
export function withQueueType(queue: Queue, vhosts: readonly Vhost[]): Queue {
  const type = defaultQueueType(queue.vhost, vhosts);
  if (
    type === 'classic' ||
    getEntry(queue.arguments, 'x-queue-type') !== undefined ||
    !canBeReplicated(queue)
  )
    return queue;
  return { ...queue, arguments: { ...queue.arguments, 'x-queue-type': type } };
}

const typedDocuments = new WeakMap<Document, Document>();

/** Applies `withQueueType` to every queue. Returns the same document if that changes nothing. */
export function withQueueTypes(document: Document): Document {
  let typed = typedDocuments.get(document);
  if (!typed) {
    const queues = document.queues.map((queue) => withQueueType(queue, document.vhosts));
    typed = queues.every((queue, index) => queue === document.queues[index])
      ? document
      : { ...document, queues };
    typedDocuments.set(document, typed);
  }
  return typed;
}
