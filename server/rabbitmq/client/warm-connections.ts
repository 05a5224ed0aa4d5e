import { connectionName } from '@/lib/broker/connection-logger';
import { queuesOf } from '@/lib/document/consumer';
import { refOf } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import type { BrokerAddress } from '../address';
import { AmqpConnection } from './connection';

/** Opening more connections would delay the declarations. */
const MAX_WARM_CONNECTIONS = 8;

/**
 * The names of the first connections that a vhost's producers and consumers will open when the run starts.
 */
export function startupConnectionNames({ producers, consumers, queues }: Document, vhost: string): string[] {
  // An exclusive queue is read on the connection that owns it.
  const exclusiveQueues = new Set(
    queues.filter((item) => item.exclusive && item.vhost === vhost).map(({ name }) => name),
  );
  const isCandidate = (node: { vhost: string; protocol: string }): boolean =>
    node.vhost === vhost && node.protocol === '0-9-1';
  return [
    ...producers
      .filter((item) => isCandidate(item) && item.exchange !== undefined)
      .map((item) => refOf('producer', item)),
    ...consumers
      .filter(
        (item) =>
          isCandidate(item) && item.autostart && queuesOf(item).some((name) => !exclusiveQueues.has(name)),
      )
      .map((item) => refOf('consumer', item)),
  ]
    .slice(0, MAX_WARM_CONNECTIONS)
    .map((ref) => connectionName(ref));
}

/**
 * Connections that are opened in advance, in parallel with a run's first declarations, to shorten startup.
 */
export class WarmConnections {
  private readonly openings: Map<string, Promise<AmqpConnection | undefined>>;

  constructor(node: BrokerAddress, vhost: string, names: string[]) {
    // Ignore a failure here. The regular attempt to connect will report it.
    const open = (name: string): Promise<AmqpConnection | undefined> =>
      AmqpConnection.open(node, vhost, name).catch(() => undefined);
    this.openings = new Map([...new Set(names)].map((name) => [name, open(name)]));
  }

  async take(name: string): Promise<AmqpConnection | undefined> {
    const opening = this.openings.get(name);
    this.openings.delete(name);
    const connection = await opening;
    return connection?.closed ? undefined : connection;
  }

  /** Closes the connections that were never taken. */
  async closeUnused(): Promise<void> {
    await Promise.all([...this.openings.keys()].map(async (name) => (await this.take(name))?.close()));
  }
}
