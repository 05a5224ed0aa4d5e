import type { Channel, Options } from 'amqplib';
import { isBuiltInExchange, refTo } from '@/lib/document/identity';
import type { Binding, Exchange, Queue } from '@/lib/document/schema';
import { Topology } from '@/lib/routing/topology';
import { Refusal } from '@/lib/run/broker';
import { isRefusal, type Caller } from './connection';
import { QueueNames } from './names';
import type { Session } from './session';
import type { Access, ObjectKind } from './site';
import { encodeTable, short } from './wire';

/** Makes and deletes a run's own objects over AMQP, and keeps a record of those that exist. */
export class Objects implements Access {
  readonly topology: Topology;
  readonly names = new QueueNames();
  readonly onBroker = this.names.onBroker;

  constructor(
    vhost: string,
    private readonly session: Session,
    private readonly runTag: string,
  ) {
    this.topology = new Topology(vhost);
  }

  async exists(kind: ObjectKind, name: string): Promise<boolean> {
    short(name, `${kind}'s name`);
    if (name === '') return kind === 'exchange';
    const check = (channel: Channel): Promise<unknown> =>
      kind === 'queue' ? channel.checkQueue(name) : channel.checkExchange(name);
    try {
      return (await this.session.ifPresent(check)) !== undefined;
    } catch (error) {
      if (isRefusal(error, 405)) return true;
      throw error;
    }
  }

  /** Binding, unlike a passive declare, does not count as using the queue. */
  async existsUntouched(queue: string): Promise<boolean> {
    const [name, key] = [this.onBroker(queue), `warren.probe.${this.runTag}`];
    const found = await this.session.ifPresent(async (channel) => {
      await channel.bindQueue(name, 'amq.direct', key);
      return channel.unbindQueue(name, 'amq.direct', key);
    });
    return found !== undefined;
  }

  async declareExchange(exchange: Exchange): Promise<void> {
    const name = short(exchange.name, "exchange's name");
    const type = short(exchange.type, "exchange's type");
    const { durable, auto_delete: autoDelete, internal } = exchange;
    const options = { durable, autoDelete, internal, arguments: encodeTable(exchange.arguments) };
    await this.session.spare.call((channel) => channel.assertExchange(name, type, options));
    if (!this.topology.exchanges.has(name)) this.topology.exchanges.set(name, exchange);
  }

  async declareQueue(queue: Queue): Promise<string> {
    const { durable, exclusive, auto_delete: autoDelete } = queue;
    if (queue.anonymous && this.topology.queues.has(queue.name)) {
      throw new Refusal(406, `Two queues have the label "${queue.name}". Rename one of them.`, 'warren');
    }
    // Without a type, the vhost's default would decide.
    const table = encodeTable({ 'x-queue-type': 'classic', ...queue.arguments });
    const options: Options.AssertQueue = { durable, exclusive, autoDelete, arguments: table };
    const asked = queue.anonymous ? '' : short(queue.name, "queue's name");
    if (exclusive && Object.keys(queue.arguments).length > 0) {
      // It must be made on the connection that uses it, so any fatal refusal is drawn on the spare one first.
      await this.session.spare.call(async (channel) => {
        await channel.deleteQueue((await channel.assertQueue(asked, options)).queue);
      });
    }
    const { queue: name } = await this.callerFor(queue).call((channel) =>
      channel.assertQueue(asked, options),
    );
    if (!this.topology.queues.has(queue.name)) this.topology.queues.set(queue.name, queue);
    this.names.set(queue.name, name);
    return name;
  }

  async delete(kind: ObjectKind, name: string): Promise<void> {
    const queue = kind === 'queue' ? this.topology.queues.get(name) : undefined;
    await this.callerFor(queue).call<unknown>((channel) =>
      kind === 'queue' ? channel.deleteQueue(this.onBroker(name)) : channel.deleteExchange(name),
    );
    this.forget(kind, name);
  }

  forget(kind: ObjectKind, name: string): void {
    this.topology.remove(refTo(kind, this.topology.vhost, name));
  }

  async setBinding(binding: Binding, action: 'bind' | 'unbind'): Promise<void> {
    const toQueue = binding.destination_type === 'queue';
    const destination = short(
      toQueue ? this.onBroker(binding.destination) : binding.destination,
      "destination's name",
    );
    const source = short(binding.source, "exchange's name");
    const key = short(binding.routing_key, 'binding key');
    const table = encodeTable(binding.arguments);
    const caller = this.callerFor(toQueue ? this.topology.queues.get(binding.destination) : undefined);
    await caller.call((channel) =>
      channel[`${action}${toQueue ? 'Queue' : 'Exchange'}`](destination, source, key, table),
    );
    this.topology[action](binding);
  }

  async dismantle(): Promise<void> {
    const { queues, exchanges } = this.topology;
    for (const queue of [...queues.values()]) if (!queue.exclusive) await this.delete('queue', queue.name);
    for (const name of [...exchanges.keys()])
      if (!isBuiltInExchange(name)) await this.delete('exchange', name);
  }

  private callerFor(queue: Queue | undefined): Caller {
    return queue?.exclusive ? this.session.main : this.session.spare;
  }
}
