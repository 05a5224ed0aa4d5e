import { deepEqual, isTable, type Table } from '@/lib/document/table';
import type { ExternalClient } from '@/lib/events/external';

/**
 * The management API lists a new connection several seconds late, so an unlisted connection counts as open
 * for this long.
 */
const LISTING_LAG_MS = 12_000;

/**
 * A script that connects for each message would otherwise fill the canvas. Further connections share the last
 * node.
 */
const MAX_CLIENTS = 20;
const MAX_DISCONNECTED = 3;
const MAX_EDGES = 20;

interface KnownConnection {
  client: ExternalClient;
  seenAt: number;
  wasListed?: boolean;
}

type ConnectionUse = { queue: string } | { target: ExternalClient['targets'][number] };

function labelOf({ client_properties: properties, container_id, protocol }: Table): string | undefined {
  const { connection_name, product } = isTable(properties) ? properties : ({} as Table);
  const label = [connection_name, product, container_id].find(
    (text) => typeof text === 'string' && text !== '',
  );
  const parts = [String(label ?? '').slice(0, 60), /1[-.]0/.test(JSON.stringify(protocol)) && 'AMQP 1.0'];
  return parts.filter(Boolean).join(', ') || undefined;
}

/**
 * The connections of external applications, by the broker's name for each. Each connection is a node on the
 * canvas.
 */
export class ExternalConnections {
  private readonly known = new Map<string, KnownConnection>();
  private lastNumber = 0;

  constructor(private readonly isTaken: (name: string) => boolean) {}

  list(): ExternalClient[] {
    return [...this.known.values()].map(({ client }) => client);
  }

  /** Records that a connection reads a queue or publishes to a target, and returns the name of its node. */
  recordUse(connection: string, use: ConnectionUse): { name: string; isNewEdge: boolean } {
    const known = this.findOrAdd(connection);
    const { name, targets, queues } = known.client;
    known.seenAt = performance.now();
    const [list, item] = 'queue' in use ? [queues, use.queue] : [targets, use.target];
    const isNewEdge = list.length < MAX_EDGES && !list.some((other) => deepEqual(other, item));
    if (isNewEdge)
      known.client = {
        ...known.client,
        ...('queue' in use ? { queues: [...queues, use.queue] } : { targets: [...targets, use.target] }),
      };
    return { name, isNewEdge };
  }

  /** Merges the connections and consumers that the management API lists. */
  update(
    connections: Table[],
    subscriptions: { connection: string; queue: string }[],
    exists: (queue: string) => boolean,
  ): void {
    for (const { name } of connections) this.findOrAdd(String(name));
    for (const { connection, queue } of subscriptions)
      if (!this.known.get(connection)?.client.gone) this.recordUse(connection, { queue });
    for (const [name, known] of this.known) {
      const listed = connections.find((connection) => connection.name === name);
      const isGone =
        !listed && (known.wasListed === true || performance.now() - known.seenAt > LISTING_LAG_MS);
      const { label, queues, targets } = known.client;
      known.wasListed ||= listed !== undefined;
      known.client = {
        name: known.client.name,
        label: (listed && labelOf(listed)) ?? label,
        queues: queues.filter(exists),
        targets: targets.filter(({ routing_key }) => !routing_key || exists(routing_key)),
        ...(isGone && { gone: true }),
      };
    }
    const gone = [...this.known].filter(([, { client }]) => client.gone);
    for (const [name] of gone.slice(0, -MAX_DISCONNECTED)) this.known.delete(name);
  }

  /**
   * Called when the broker goes down. A connection that the broker lists again later was on another node, and
   * is restored.
   */
  markAllDisconnected(): void {
    for (const known of this.known.values()) {
      known.wasListed = true;
      known.client = { ...known.client, gone: true };
    }
  }

  private findOrAdd(connection: string): KnownConnection {
    const known =
      this.known.get(connection) ??
      (this.known.size >= MAX_CLIENTS ? [...this.known.values()].at(-1) : undefined);
    if (known) return known;
    while (this.isTaken(`app ${++this.lastNumber}`));
    const added = { client: { name: `app ${this.lastNumber}`, targets: [], queues: [] }, seenAt: 0 };
    this.known.set(connection, added);
    return added;
  }
}
