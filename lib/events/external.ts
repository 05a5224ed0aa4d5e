import { bindingId, idOf, refOf } from '@/lib/document/identity';
import {
  consumerSchema,
  producerSchema,
  type Binding,
  type Document,
  type Exchange,
  type Queue,
} from '@/lib/document/schema';

/**
 * A connection of an external application, which is any client that Warren does not run. Warren assigns
 * `name`; `label` is the client's own name.
 */
export interface ExternalClient {
  name: string;
  label?: string;
  /** The exchanges that it has published to. For the default exchange, `routing_key` names the queue. */
  targets: { exchange: string; routing_key?: string }[];
  queues: string[];
  /** The connection has closed. The client is still shown for a while, with its counts. */
  gone?: true;
}

/** The clients and objects in one of a run's vhosts that are not in its document. */
export interface ExternalState {
  clients: ExternalClient[];
  exchanges: Exchange[];
  queues: Queue[];
  bindings: Binding[];
}

/** The id that is added to `RunState.changed` whenever the external state changes. */
export const EXTERNAL_ID = 'outside';

export type ExternalByVhost = readonly (readonly [vhost: string, outside: ExternalState])[];

/**
 * Whether a connected application has read from a queue. Warren cannot see an application's acks, so it
 * does not know how many of that queue's messages are unacked.
 */
export function hasExternalReader(vhosts: ExternalByVhost, vhost: string, queue: string): boolean {
  return vhosts.some(
    ([name, { clients }]) =>
      name === vhost && clients.some((item) => !item.gone && item.queues.includes(queue)),
  );
}

/**
 * Returns the document with the external clients and objects added, so that they can be drawn and explained.
 */
export function withExternal(document: Document, vhosts: ExternalByVhost): Document {
  if (vhosts.length === 0) return document;
  const addMissing = <Item extends { vhost: string; name: string }>(own: Item[], more: Item[]): Item[] => {
    const taken = new Set(own.map((item) => idOf(refOf('', item))));
    return [...own, ...more.filter((item) => !taken.has(idOf(refOf('', item))))];
  };
  const clients = vhosts.flatMap(([vhost, { clients }]) => clients.map((item) => ({ ...item, vhost })));
  const producers = clients.flatMap(({ name, vhost, targets }) =>
    targets.length === 0
      ? []
      : {
          ...producerSchema.parse({ name, vhost }),
          targets: targets.map((item) => ({ ...item, vhost, key: '' })),
        },
  );
  const consumers = clients.flatMap(({ name, vhost, queues: [queue, ...more_queues] }) =>
    queue === undefined ? [] : { ...consumerSchema.parse({ name, vhost, queue }), more_queues },
  );
  const drawn = new Set(document.bindings.map(bindingId));
  return {
    ...document,
    exchanges: addMissing(
      document.exchanges,
      vhosts.flatMap(([, { exchanges }]) => exchanges),
    ),
    queues: addMissing(
      document.queues,
      vhosts.flatMap(([, { queues }]) => queues),
    ),
    bindings: [
      ...document.bindings,
      ...vhosts.flatMap(([, { bindings }]) => bindings).filter((item) => !drawn.has(bindingId(item))),
    ],
    producers: addMissing(document.producers, producers),
    consumers: addMissing(document.consumers, consumers),
  };
}
