import type { Channel, Options } from 'amqplib';
import { ConnectionLost } from '@/lib/broker/broker-unavailable';
import { Refusal } from '@/lib/broker/refusal';
import { isBuiltInExchange, refTo } from '@/lib/document/identity';
import type { Binding, Exchange, Queue } from '@/lib/document/schema';
import type { Table } from '@/lib/document/table';
import { findMultiplyingExchanges } from '@/lib/guards/multiplying-exchanges';
import { isStandardType } from '@/lib/semantics/routing/match';
import { Topology } from '@/lib/semantics/routing/topology';
import { brokerProfile } from '@/lib/semantics/version-profile';
import type { AmqpBrokerConnection } from '../channels/broker-connection';
import { encodeTable, requireShortString } from '../client/codec';
import { QueueNames } from '../client/queue-names';
import type { RpcChannel, SlowCallCheck } from '../client/rpc-channel';
import type { VhostConnections } from '../client/vhost-connections';
import { isRefusal } from '../error-classification';
import { refuseIfOnDeadNode } from '../management/cluster';
import { PROBE_KEY_PREFIX } from '../reserved-names';
import type { TopologyAccess, ObjectKind } from '../sandbox/vhost-isolation';

const isEmpty = (table: Table): boolean => Object.keys(table).length === 0;

/**
 * Declares and deletes a run's exchanges, queues and bindings over AMQP. Its `topology` records those that
 * exist on the broker.
 */
export class TopologyClient implements TopologyAccess {
  readonly topology: Topology;
  readonly names = new QueueNames();
  readonly toBrokerName = this.names.toBrokerName;
  /** The connection that owns each exclusive queue. The broker lets no other connection use that queue. */
  readonly owners = new Map<string, AmqpBrokerConnection>();

  /** Incremented whenever a change by the run begins or ends. */
  version = 0;
  private changesInProgress = 0;

  constructor(
    vhost: string,
    private readonly connections: VhostConnections,
    private readonly runTag: string,
    private readonly connectOwner: (queue: string) => Promise<AmqpBrokerConnection>,
    private readonly unbindShadow: (binding: Binding) => Promise<void>,
  ) {
    this.topology = new Topology(vhost, brokerProfile(connections.connection.version));
  }

  get isChanging(): boolean {
    return this.changesInProgress > 0;
  }

  private async trackChange<Result>(change: () => Promise<Result>): Promise<Result> {
    this.changesInProgress++;
    this.version++;
    try {
      return await change();
    } finally {
      this.changesInProgress--;
      this.version++;
    }
  }

  /** Whether the queue's node is down. A durable classic queue then stays declared, but cannot be used. */
  async isOnDeadNode(queue: string): Promise<boolean> {
    const isDown = (error: unknown): boolean =>
      error instanceof Refusal && error.reason?.kind === 'queue-node-down';
    return this.connections.main
      .call(
        (channel) => channel.checkQueue(this.toBrokerName(queue)),
        this.deadNodeCheck(this.toBrokerName(queue)),
      )
      .then(() => false, isDown);
  }

  async exists(kind: ObjectKind, name: string): Promise<boolean> {
    requireShortString(name, `${kind}'s name`);
    if (name === '') return kind === 'exchange';
    const check = (channel: Channel): Promise<unknown> =>
      kind === 'queue' ? channel.checkQueue(name) : channel.checkExchange(name);
    try {
      return (
        (await this.connections.main.callIfExists(
          check,
          kind === 'queue' ? this.deadNodeCheck(name) : undefined,
        )) !== undefined
      );
    } catch (error) {
      if (isRefusal(error, 405)) return true;
      throw error;
    }
  }

  /**
   * Makes a call about a queue, on the owner's connection if the queue is exclusive. The call must not be one
   * whose refusal closes the connection.
   */
  callOnQueue<Result>(queue: string, action: (channel: Channel) => Promise<Result>): Promise<Result> {
    return (this.owners.get(queue)?.rpc ?? this.connections.main).call(
      action,
      this.deadNodeCheck(this.toBrokerName(queue)),
    );
  }

  /** Like `callOnQueue`, but resolves to undefined if the queue does not exist. */
  async callIfExists<Result>(
    queue: string,
    action: (channel: Channel) => Promise<Result>,
    shared = this.connections.main,
  ): Promise<Result | undefined> {
    const owner = this.owners.get(queue);
    try {
      return await (owner?.rpc ?? shared).callIfExists(action, this.deadNodeCheck(this.toBrokerName(queue)));
    } catch (error) {
      // An exclusive queue is deleted with its connection, and stays locked until the broker notices the
      // loss.
      if ((owner && error instanceof ConnectionLost) || isRefusal(error, 405)) return undefined;
      throw error;
    }
  }

  /**
   * Checks that a queue exists by binding and unbinding it. Unlike a passive declare, that does not reset the
   * `x-expires` timer.
   */
  async existsWithoutUsing(queue: string): Promise<boolean> {
    const [name, key] = [this.toBrokerName(queue), PROBE_KEY_PREFIX + this.runTag];
    const probe = async (channel: Channel): Promise<unknown> => {
      await channel.bindQueue(name, 'amq.direct', key);
      return channel.unbindQueue(name, 'amq.direct', key);
    };
    try {
      return (
        (await this.callIfExists(queue, probe, this.connections.declarationChannel(false))) !== undefined
      );
    } catch (error) {
      // Binding a queue just as it is deleted can crash the channel, which closes the connection. So this uses the
      // spare connection, and leaves the answer to the next check.
      if (isRefusal(error, 541)) return true;
      throw error;
    }
  }

  declareExchange(exchange: Exchange): Promise<void> {
    return this.trackChange(async () => {
      const name = requireShortString(exchange.name, "exchange's name");
      const type = requireShortString(exchange.type, "exchange's type");
      const { durable, auto_delete: autoDelete, internal } = exchange;
      const options = { durable, autoDelete, internal, arguments: encodeTable(exchange.arguments) };
      const isPlain = isStandardType(type) && isEmpty(exchange.arguments);
      await this.connections
        .declarationChannel(isPlain)
        .call((channel) => channel.assertExchange(name, type, options));
      if (!this.topology.exchanges.has(name)) this.topology.exchanges.set(name, exchange);
    });
  }

  declareQueue(queue: Queue): Promise<string> {
    return this.trackChange(async () => {
      const { durable, exclusive, auto_delete: autoDelete } = queue;
      if (queue.anonymous && this.topology.queues.has(queue.name)) {
        throw new Refusal(406, `Two queues have the label "${queue.name}". Rename one of them.`, 'warren');
      }
      // Name the type, or the vhost's default queue type would apply.
      const table = encodeTable({ 'x-queue-type': 'classic', ...queue.arguments });
      const options: Options.AssertQueue = { durable, exclusive, autoDelete, arguments: table };
      const requestedName = queue.anonymous ? '' : requireShortString(queue.name, "queue's name");
      const owner =
        exclusive && !this.topology.queues.has(queue.name) ? await this.connectOwner(queue.name) : undefined;
      const { queue: name } = await (
        owner?.rpc ?? this.rpcChannelFor(queue, durable && isEmpty(queue.arguments))
      )
        .call((channel) => channel.assertQueue(requestedName, options), this.deadNodeCheck(requestedName))
        .catch(async (error: unknown) => {
          await owner?.close();
          throw error;
        });
      if (owner) this.owners.set(queue.name, owner);
      if (!this.topology.queues.has(queue.name)) this.topology.queues.set(queue.name, queue);
      this.names.set(queue.name, name);
      return name;
    });
  }

  delete(kind: ObjectKind, name: string): Promise<void> {
    return this.trackChange(async () => {
      const queue = kind === 'queue' ? this.topology.queues.get(name) : undefined;
      await this.rpcChannelFor(queue).call<unknown>(
        (channel) =>
          kind === 'queue' ? channel.deleteQueue(this.toBrokerName(name)) : channel.deleteExchange(name),
        kind === 'queue' ? this.deadNodeCheck(this.toBrokerName(name)) : undefined,
      );
      await this.forget(kind, name);
    });
  }

  /**
   * Removes an object from `topology` synchronously. The promise resolves when an exclusive queue's
   * connection has closed.
   */
  async forget(kind: ObjectKind, name: string): Promise<void> {
    const owner = kind === 'queue' ? this.owners.get(name) : undefined;
    this.topology.remove(refTo(kind, this.topology.vhost, name));
    if (owner && this.owners.delete(name)) await owner.close();
  }

  setBinding(binding: Binding, action: 'bind' | 'unbind'): Promise<void> {
    return this.trackChange(async () => {
      const toQueue = binding.destination_type === 'queue';
      const destination = requireShortString(
        toQueue ? this.toBrokerName(binding.destination) : binding.destination,
        "destination's name",
      );
      const source = requireShortString(binding.source, "exchange's name");
      const key = requireShortString(binding.routing_key, 'binding key');
      const table = encodeTable(binding.arguments);
      const rpc = this.rpcChannelFor(
        toQueue ? this.topology.queues.get(binding.destination) : undefined,
        this.isPlain(binding),
      );
      await rpc.call(
        (channel) => channel[`${action}${toQueue ? 'Queue' : 'Exchange'}`](destination, source, key, table),
        toQueue ? this.deadNodeCheck(destination) : undefined,
      );
      this.topology[action](binding);
    });
  }

  async deleteAll(): Promise<void> {
    const { queues, exchanges } = this.topology;
    // Delete queues last, because a queue in a dead-letter loop is too busy to process its deletion.
    const builtIn = findMultiplyingExchanges(this.topology).filter(isBuiltInExchange);
    const bindings = builtIn.flatMap((name) => this.topology.bindingsFrom(name));
    for (const binding of bindings) await this.setBinding(binding, 'unbind');
    // Otherwise the loop's backlog would still be copied to every shadow queue.
    for (const binding of bindings) await this.unbindShadow(binding);
    for (const name of [...exchanges.keys()])
      if (!isBuiltInExchange(name)) await this.delete('exchange', name);
    for (const queue of [...queues.values()]) if (!queue.exclusive) await this.delete('queue', queue.name);
  }

  /** In a cluster, returns a check that abandons a slow call if the queue's node is down. */
  private deadNodeCheck(brokerName: string): SlowCallCheck | undefined {
    const { connection, vhost } = this.connections;
    if (connection.address.peers.length === 0 || brokerName === '') return undefined;
    return () => refuseIfOnDeadNode(connection.address, vhost.onBroker, brokerName);
  }

  private isPlain({ source, arguments: table }: Binding): boolean {
    return isStandardType(this.topology.exchanges.get(source)?.type ?? '') && isEmpty(table);
  }

  private rpcChannelFor(queue: Queue | undefined, isPlain = false): RpcChannel {
    return (
      (queue?.exclusive ? this.owners.get(queue.name)?.rpc : undefined) ??
      this.connections.declarationChannel(isPlain)
    );
  }
}
