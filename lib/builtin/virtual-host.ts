import { objectionsToBinding } from '../checks/objections/binding';
import { objectionsToGet } from '../checks/objections/consumer';
import { objectionsToExchange } from '../checks/objections/exchange';
import { missing } from '../checks/objections/objection';
import { objectionsToPolicy } from '../checks/objections/policy';
import { objectionsToQueue } from '../checks/objections/queue';
import { tooLong } from '../checks/objections/wire';
import type { Protocol } from '../document/fields';
import { refTo, type Ref } from '../document/identity';
import type { Message } from '../document/message';
import type { Binding, Exchange, Policy, Queue } from '../document/schema';
import type { Shovel } from '../document/shovel';
import { equal } from '../document/table';
import { Router } from '../routing/router';
import { policyFor, queueSettings, queueType } from '../routing/settings';
import { Topology } from '../routing/topology';
import { answerCharacters, fitsInAnswer, tooLargeToDrain } from '../run/answer-size';
import {
  refuseIf,
  type Answer,
  type PublisherChannel,
  type ReceivedMessage,
  type VirtualHost,
} from '../run/broker';
import { connectionName, ConnectionRecord } from '../run/connection-record';
import { ClassicQueue } from './classic-queue';
import { DeadLetters } from './dead-letters';
import { contentOf } from './letter';
import { BuiltinLink } from './link';
import type { Switchboard } from './publisher';
import type { QueueModel, Surroundings } from './queue';
import { QuorumQueue } from './quorum-queue';
import { BuiltinShovel, type Origins } from './shovel';
import {
  requireModelledExchange,
  requireModelledPolicy,
  requireModelledQueue,
  requireModelledShovel,
} from './unmodelled';

export type HostContext = Omit<Surroundings, 'deadLetter' | 'remove'> &
  Pick<Switchboard, 'token'> & {
    neighbour(vhost: string): Promise<BuiltinVirtualHost>;
    origins: Origins;
  };

/** One vhost of the built-in broker. */
export class BuiltinVirtualHost implements VirtualHost {
  readonly queues = new Map<string, QueueModel>();
  private readonly topology: Topology;
  private readonly around: Switchboard;
  private readonly links = new Set<BuiltinLink>();
  /** The connection that each exclusive queue belongs to, by queue name. */
  private readonly owners = new Map<string, BuiltinLink>();
  private readonly shovels = new Map<string, BuiltinShovel>();
  /**
   * The connection and channel for `publish` steps. A refusal closes the channel, and the next step opens
   * another.
   */
  private steps?: { link: BuiltinLink; channel?: PublisherChannel };
  private restarting?: 'stopping' | 'starting';

  constructor(private readonly context: HostContext) {
    this.topology = new Topology(context.vhost);
    this.around = {
      ...context,
      topology: this.topology,
      router: new Router(this.topology),
      queues: this.queues,
      listeners: new Map(),
      deadLetter: (queue, copy, reason) => {
        if (!context.post.closed) deadLetters.publish(queue, copy, reason);
      },
      remove: ({ name }, cause) => {
        context.emit({ type: 'deleted', vhost: context.vhost, kind: 'queue', name, cause });
        this.remove(refTo('queue', context.vhost, name));
      },
    };
    const deadLetters = new DeadLetters(this.topology, this.queues, this.around);
  }

  async declareExchange(exchange: Exchange): Promise<void> {
    const existing = this.topology.exchanges.get(exchange.name);
    refuseIf(objectionsToExchange(exchange, existing)[0]);
    requireModelledExchange(exchange);
    this.topology.exchanges.set(exchange.name, existing ?? exchange);
  }

  async deleteExchange(name: string): Promise<void> {
    this.remove(refTo('exchange', this.context.vhost, name));
  }

  async declareQueue(queue: Queue): Promise<string> {
    const existing = this.queues.get(queue.name);
    refuseIf(objectionsToQueue(queue, existing?.declared)[0]);
    if (existing) return existing.brokerName;
    requireModelledQueue(queue);
    const brokerName = queue.anonymous
      ? `amq.gen-${this.context.token()}`
      : queue.name.replace(/[\r\n]/g, '');
    const Model = queueType(queue) === 'quorum' ? QuorumQueue : ClassicQueue;
    this.queues.set(
      queue.name,
      new Model(queue, brokerName, queueSettings(queue, this.topology.policies), this.around),
    );
    this.topology.queues.set(queue.name, queue);
    if (queue.exclusive) this.own(queue.name);
    return brokerName;
  }

  async deleteQueue(name: string): Promise<void> {
    this.remove(refTo('queue', this.context.vhost, name));
  }

  async bind(binding: Binding): Promise<void> {
    refuseIf(objectionsToBinding(binding, this.topology)[0]);
    this.topology.bind(binding);
  }

  async unbind(binding: Binding): Promise<void> {
    this.topology.unbind(binding);
    this.removeIfUnbound(binding.source);
  }

  async setPolicy(policy: Policy): Promise<void> {
    refuseIf(objectionsToPolicy(policy)[0]);
    requireModelledPolicy(policy);
    this.changePolicy(policy.name, policy);
  }

  async deletePolicy(name: string): Promise<void> {
    this.changePolicy(name);
  }

  async declareShovel(shovel: Shovel): Promise<void> {
    const there = await this.context.neighbour(shovel.to_vhost);
    requireModelledShovel(shovel, there.topology);
    const model = new BuiltinShovel(
      shovel,
      this.queue(shovel.queue),
      this.around,
      there.around,
      this.context.origins,
    );
    this.shovels.set(shovel.queue, model);
  }

  async deleteShovel(queue: string): Promise<void> {
    this.shovels.get(queue)?.stop();
    this.shovels.delete(queue);
  }

  async publish(message: Message): Promise<Answer> {
    const steps = (this.steps ??= {
      link: this.link('Warren: messages', undefined, () => (this.steps = undefined)),
    });
    if (!steps.channel || steps.channel.closed)
      steps.channel = await steps.link.openPublisher('publish steps', 'confirm');
    return steps.channel.publish(message);
  }

  async connect(node: Ref<'producer' | 'consumer'>, protocol: Protocol): Promise<BuiltinLink> {
    return this.link(connectionName(node, protocol), node);
  }

  ownerOf(queue: string): BuiltinLink | undefined {
    return this.owners.get(queue);
  }

  /** Drops every connection, and everything that would not be on disk. */
  restart(): void {
    const {
      topology,
      context: { emit, post, vhost },
    } = this;
    post.act(() => {
      this.restarting = 'stopping';
      for (const queue of this.queues.values()) queue.freeze();
      for (const link of this.links) link.end('lost');
      this.restarting = 'starting';
      for (const { name, durable } of topology.exchanges.values()) {
        if (durable) continue;
        emit({ type: 'deleted', vhost, kind: 'exchange', name, cause: 'restart' });
        this.remove(refTo('exchange', vhost, name));
      }
      for (const queue of this.queues.values())
        if (!queue.declared.durable) this.around.remove(queue, 'restart');
      for (const queue of this.queues.values()) {
        queue.restart();
        queue.thaw();
      }
      this.restarting = undefined;
    });
  }

  async depth(queue: string): Promise<number> {
    return this.queue(queue).count();
  }

  async purge(queue: string): Promise<number> {
    return this.context.post.act(() => this.queue(queue).purge());
  }

  async drain(name: string): Promise<ReceivedMessage[]> {
    const queue = this.queue(name);
    refuseIf(objectionsToGet(name, queue.declared)[0]);
    if (!fitsInAnswer(queue.ready(), ({ letter }) => answerCharacters(contentOf(letter, false))))
      throw tooLargeToDrain(name);
    const drained: ReceivedMessage[] = [];
    for (let left = Infinity; left > 0 && !queue.deleted; left--) {
      const message = this.context.post.act(() => {
        const got = queue.get();
        left = Math.min(left, queue.depth + 1);
        return got;
      });
      if (message) drained.push(message);
      const pause = this.context.breathe();
      if (pause) await pause;
    }
    return drained;
  }

  private queue(name: string): QueueModel {
    const queue = this.queues.get(name);
    if (!queue) refuseIf(tooLong(name, "queue's name") ?? missing('queue', name));
    return queue as QueueModel;
  }

  private link(
    name: string,
    owner?: Ref<'producer' | 'consumer' | 'queue'>,
    onEnd?: () => void,
  ): BuiltinLink {
    const record = new ConnectionRecord(this.context, this.context.vhost, name, owner);
    const link = new BuiltinLink(record, this.around, () => {
      this.links.delete(link);
      onEnd?.();
    });
    this.links.add(link);
    return link;
  }

  private own(name: string): void {
    const ref = refTo('queue', this.context.vhost, name);
    const link = this.link(connectionName(ref), ref, () => {
      const queue = this.owners.get(name) === link ? this.queues.get(name) : undefined;
      if (queue) this.around.remove(queue, this.restarting ? 'restart' : 'owner-gone');
    });
    this.owners.set(name, link);
  }

  private changePolicy(name: string, policy?: Policy): void {
    const { topology } = this;
    const before = topology.policies;
    topology.setPolicy(name, policy);
    this.context.post.act(() => {
      for (const queue of this.queues.values()) {
        const changed = !equal(
          policyFor(queue.declared, before),
          policyFor(queue.declared, topology.policies),
        );
        if (changed) queue.configure(queueSettings(queue.declared, topology.policies));
      }
    });
  }

  private remove(node: Ref<'exchange' | 'queue'>): void {
    const sources = this.topology.bindingsAt(node).map(({ source }) => source);
    this.topology.remove(node);
    if (node.kind === 'queue') {
      const model = this.queues.get(node.name);
      model?.delete();
      this.queues.delete(node.name);
      if (this.shovels.delete(node.name))
        this.context.emit({
          type: 'deleted',
          ...refTo('shovel', node.vhost, node.name),
          cause: 'auto-delete',
        });
      const owner = this.owners.get(node.name);
      this.owners.delete(node.name);
      // Scheduled, so that the queue's consumers get their cancellations before the connection closes.
      if (owner) this.context.post.send(model ?? owner, owner, () => owner.end('closed'));
    }
    // A transient binding that is lost in a restart does not auto-delete its exchange.
    if (this.restarting !== 'starting') for (const source of sources) this.removeIfUnbound(source);
  }

  private removeIfUnbound(name: string): void {
    const {
      topology,
      context: { emit, vhost },
    } = this;
    if (!topology.exchanges.get(name)?.auto_delete || topology.hasBindings(name)) return;
    emit({ type: 'deleted', vhost, kind: 'exchange', name, cause: 'auto-delete' });
    this.remove(refTo('exchange', vhost, name));
  }
}
