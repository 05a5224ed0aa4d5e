import { objectionsToBinding } from '../checks/objections/binding';
import { objectionsToExchange } from '../checks/objections/exchange';
import { objectionsToMessage } from '../checks/objections/message';
import { missing, objection } from '../checks/objections/objection';
import { objectionsToPolicy } from '../checks/objections/policy';
import { objectionsToQueue } from '../checks/objections/queue';
import { tooLong } from '../checks/objections/wire';
import { refTo, type Ref } from '../document/identity';
import type { Message } from '../document/message';
import type { Binding, Exchange, Policy, Queue } from '../document/schema';
import { equal } from '../document/table';
import { route } from '../routing/route';
import { policyFor, queueSettings, queueType } from '../routing/settings';
import { Topology } from '../routing/topology';
import {
  refuseIf,
  type ConsumerChannel,
  type ConsumerListener,
  type PublishOutcome,
  type ReceivedMessage,
  type VirtualHost,
} from '../run/broker';
import { BuiltinChannel } from './channel';
import { ClassicQueue } from './classic-queue';
import { DeadLetters } from './dead-letters';
import { letterOf } from './letter';
import type { QueueModel, Surroundings } from './queue';
import { QuorumQueue } from './quorum-queue';
import { requireModelledExchange, requireModelledPolicy, requireModelledQueue } from './unmodelled';

/** The login that the built-in broker takes every client for. */
const LOGIN = 'guest';

export type HostContext = Omit<Surroundings, 'deadLetter' | 'remove'> & { anonymousName(): string };

/** One vhost of the built-in broker. */
export class BuiltinVirtualHost implements VirtualHost {
  readonly queues = new Map<string, QueueModel>();
  private readonly topology: Topology;
  private readonly around: Surroundings;
  /** A token for each producer's channel. A refusal closes it, and the next publish opens another. */
  private readonly publishers = new Map<string | undefined, object>();

  constructor(private readonly context: HostContext) {
    this.topology = new Topology(context.vhost);
    this.around = {
      ...context,
      deadLetter: (queue, copy, reason) => deadLetters.publish(queue, copy, reason),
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
    const brokerName = queue.anonymous ? this.context.anonymousName() : queue.name.replace(/[\r\n]/g, '');
    const Model = queueType(queue) === 'quorum' ? QuorumQueue : ClassicQueue;
    this.queues.set(
      queue.name,
      new Model(queue, brokerName, queueSettings(queue, this.topology.policies), this.around),
    );
    this.topology.queues.set(queue.name, queue);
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

  async publish(message: Message): Promise<PublishOutcome> {
    const { id, exchange, routingKey, producer, mandatory } = message;
    const { emit, post, vhost } = this.context;
    const channel = this.channelFor(message);
    const letter = letterOf(message);
    const { queues, furthest } = route(this.topology, exchange, letter.keys, letter.headers);
    if (queues.size === 0) {
      emit({
        type: mandatory ? 'returned' : 'unroutable',
        vhost,
        message: id,
        producer,
        routingKey,
        path: furthest,
      });
      return mandatory ? 'returned' : 'confirmed';
    }
    let outcome: PublishOutcome = 'confirmed';
    post.act(() => {
      for (const [name, path] of queues) {
        const queue = this.queues.get(name) as QueueModel;
        post.send(
          channel,
          queue,
          () => queue.deleted || queue.accept(letter, { path }, channel) || (outcome = 'nacked'),
        );
      }
    });
    return outcome;
  }

  async openConsumer(name: string, listener: ConsumerListener): Promise<ConsumerChannel> {
    return new BuiltinChannel(name, this.queues, this.around, listener);
  }

  async depth(queue: string): Promise<number> {
    return this.queue(queue).count();
  }

  async purge(queue: string): Promise<number> {
    return this.context.post.act(() => this.queue(queue).purge());
  }

  async drain(name: string): Promise<ReceivedMessage[]> {
    const queue = this.queue(name);
    if (queue.settings.type === 'quorum' && queue.settings.singleActive) {
      const explanation = 'A quorum queue with a single active consumer cannot be read with basic.get.';
      refuseIf(objection(405, 'cannot obtain access to locked queue', explanation));
    }
    const drained: ReceivedMessage[] = [];
    for (let left = Infinity; left > 0; left--) {
      const message = this.context.post.act(() => {
        const got = queue.get();
        left = Math.min(left, queue.depth + 1);
        return got;
      });
      if (message) drained.push(message);
    }
    return drained;
  }

  private queue(name: string): QueueModel {
    const queue = this.queues.get(name);
    if (!queue) refuseIf(tooLong(name, "queue's name") ?? missing('queue', name));
    return queue as QueueModel;
  }

  /** The channel that a message goes out on, unless it is refused. */
  private channelFor(message: Message): object {
    const {
      producer,
      properties: { user_id = LOGIN },
    } = message;
    const impostor =
      user_id !== LOGIN &&
      objection(
        406,
        'user_id property set to',
        `The user_id property must be the login, "${LOGIN}". Change it, or leave it out.`,
      );
    const refused = objectionsToMessage(message, this.topology)[0] ?? (impostor || undefined);
    if (refused?.reply) this.closePublisher(producer);
    refuseIf(refused);
    const channel = this.publishers.get(producer) ?? {};
    this.publishers.set(producer, channel);
    return channel;
  }

  private closePublisher(producer: string | undefined): void {
    const channel = this.publishers.get(producer);
    this.publishers.delete(producer);
    if (channel) this.context.post.act(() => this.queues.forEach((queue) => queue.publisherGone(channel)));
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
      this.queues.get(node.name)?.delete();
      this.queues.delete(node.name);
    }
    for (const source of sources) this.removeIfUnbound(source);
  }

  private removeIfUnbound(name: string): void {
    const {
      topology,
      context: { emit, vhost },
    } = this;
    if (!topology.exchanges.get(name)?.auto_delete || topology.bindingsFrom(name).length > 0) return;
    emit({ type: 'deleted', vhost, kind: 'exchange', name, cause: 'auto-delete' });
    this.remove(refTo('exchange', vhost, name));
  }
}
