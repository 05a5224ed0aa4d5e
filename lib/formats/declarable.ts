import { quoteList } from '@/lib/checks/problem';
import { destinationOf, idOf, refOf } from '@/lib/document/identity';
import type { Document, Queue } from '@/lib/document/schema';
import type { Json } from '@/lib/document/table';
import { withQueueTypes } from '@/lib/semantics/settings/queue-type';

// For formats that declare a topology without a client's connection: definitions and Kubernetes resources.
// They cannot have exclusive queues, or queues that the broker names.

export const hasGeneratedName = ({ name, anonymous }: Queue): boolean => anonymous && name.startsWith('amq.');

/**
 * An exclusive queue with a generated name, as a live broker lists it. RabbitMQ omits these from its own
 * exports too.
 */
const isTemporary = (queue: Queue): boolean => queue.exclusive && hasGeneratedName(queue);

/** One sentence that lists the items after `note`, or no sentence if there are none. */
export function noteFor(items: { name: string }[], note: string): string[] {
  const names = items.map(({ name }) => name);
  return names.length > 0 ? [`${note}: ${quoteList(names, 10)}.`] : [];
}

function hasNull(value: Json): boolean {
  return value === null || (typeof value === 'object' && Object.values(value).some(hasNull));
}

export function findNullArguments({
  exchanges,
  queues,
  bindings,
}: Pick<Document, 'exchanges' | 'queues' | 'bindings'>): { name: string }[] {
  return [...exchanges, ...queues, ...bindings]
    .filter((item) => hasNull(item.arguments))
    .map((item) => ('name' in item ? item : { name: `${item.source} → ${item.destination}` }));
}

export interface Declarable extends Pick<Document, 'queues' | 'bindings'> {
  leftOut: string[];
}

/** The queues and bindings that such a format can hold. `format` names it at the start of a sentence. */
export function selectDeclarable(document: Document, format: string): Declarable {
  const { queues, bindings } = withQueueTypes(document);
  const kept = queues.filter((queue) => !isTemporary(queue));
  const temporary = queues.filter(isTemporary);
  const ids = new Set(temporary.map((queue) => idOf(refOf('queue', queue))));
  return {
    // RabbitMQ 4.3 refuses a queue that is neither durable nor exclusive.
    queues: kept.map((queue) => (queue.exclusive ? { ...queue, exclusive: false, durable: true } : queue)),
    bindings: bindings.filter((binding) => ids.size === 0 || !ids.has(idOf(destinationOf(binding)))),
    leftOut: [
      ...noteFor(temporary, 'Exclusive queues that the broker named are left out with their bindings'),
      ...noteFor(
        kept.filter((queue) => queue.anonymous && !hasGeneratedName(queue)),
        `${format} cannot let the broker name a queue, so these are written under their labels`,
      ),
      ...noteFor(
        kept.filter(({ exclusive }) => exclusive),
        `${format} has no exclusive queues, so these are written as durable ones that any client can use`,
      ),
    ],
  };
}
