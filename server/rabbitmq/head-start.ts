import { queuesOf } from '@/lib/document/consumer';
import { refOf } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import { connectionName } from '@/lib/run/connection-record';
import { Connection } from './connection';
import type { BrokerAddress } from './address';

/** More would only keep the broker from the declarations. */
const MOST_NODES = 8;

/** The connections that the first of a vhost's nodes will ask for as the run starts. */
export function firstConnections({ producers, consumers, queues }: Document, vhost: string): string[] {
  // An exclusive queue is read on its own connection, which must not find the broker's limit used up.
  if (queues.some(({ exclusive }) => exclusive)) return [];
  const isHere = (node: { vhost: string; protocol: string }): boolean =>
    node.vhost === vhost && node.protocol === '0-9-1';
  return [
    ...producers
      .filter((one) => isHere(one) && one.exchange !== undefined)
      .map((one) => refOf('producer', one)),
    ...consumers
      .filter((one) => isHere(one) && one.autostart && queuesOf(one).length > 0)
      .map((one) => refOf('consumer', one)),
  ]
    .slice(0, MOST_NODES)
    .map((ref) => connectionName(ref));
}

/** Connections that are opened before they are asked for, while a run's first declarations are made. */
export class HeadStart {
  private readonly dialled = new Map<string, Promise<Connection | undefined>>();
  private isOver = false;

  constructor(
    private readonly node: BrokerAddress,
    private readonly vhost: string,
  ) {}

  /** A failure is left for the proper try to tell. */
  async dial(name: string): Promise<void> {
    if (this.isOver || this.dialled.has(name)) return;
    const opening = Connection.open(this.node, this.vhost, name).catch(() => undefined);
    this.dialled.set(name, opening);
    await opening;
  }

  async take(name: string): Promise<Connection | undefined> {
    const opening = this.dialled.get(name);
    this.dialled.set(name, Promise.resolve(undefined));
    const connection = await opening;
    return connection?.closed ? undefined : connection;
  }

  /** Closes those that nobody took. */
  async end(): Promise<void> {
    this.isOver = true;
    await Promise.all([...this.dialled.keys()].map(async (name) => (await this.take(name))?.close()));
  }
}
