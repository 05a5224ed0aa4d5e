import { queuesOf } from '@/lib/document/consumer';
import { refOf } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import { connectionName } from '@/lib/run/connection-record';
import { Connection } from './connection';
import type { BrokerAddress } from './address';

/** Opening more connections would delay the declarations. */
const MOST_NODES = 8;

/**
 * The names of the first connections that a vhost's producers and consumers will open when the run starts.
 */
export function firstConnections({ producers, consumers, queues }: Document, vhost: string): string[] {
  // An exclusive queue is read on the connection that owns it.
  const owned = new Set(queues.filter((one) => one.exclusive && one.vhost === vhost).map(({ name }) => name));
  const isHere = (node: { vhost: string; protocol: string }): boolean =>
    node.vhost === vhost && node.protocol === '0-9-1';
  return [
    ...producers
      .filter((one) => isHere(one) && one.exchange !== undefined)
      .map((one) => refOf('producer', one)),
    ...consumers
      .filter((one) => isHere(one) && one.autostart && queuesOf(one).some((name) => !owned.has(name)))
      .map((one) => refOf('consumer', one)),
  ]
    .slice(0, MOST_NODES)
    .map((ref) => connectionName(ref));
}

/**
 * Connections that are opened in advance, in parallel with a run's first declarations, to shorten startup.
 */
export class HeadStart {
  private readonly dialled: Map<string, Promise<Connection | undefined>>;

  constructor(node: BrokerAddress, vhost: string, names: string[]) {
    // Ignore a failure here. The regular attempt to connect will report it.
    const dial = (name: string): Promise<Connection | undefined> =>
      Connection.open(node, vhost, name).catch(() => undefined);
    this.dialled = new Map([...new Set(names)].map((name) => [name, dial(name)]));
  }

  async take(name: string): Promise<Connection | undefined> {
    const opening = this.dialled.get(name);
    this.dialled.delete(name);
    const connection = await opening;
    return connection?.closed ? undefined : connection;
  }

  /** Closes the connections that were never taken. */
  async end(): Promise<void> {
    await Promise.all([...this.dialled.keys()].map(async (name) => (await this.take(name))?.close()));
  }
}
