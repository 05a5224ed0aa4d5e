import type { Protocol } from '@/lib/document/fields';
import { refTo, type PolicyKind, type Ref } from '@/lib/document/identity';
import type { Message } from '@/lib/document/message';
import type { Binding, Exchange, Policy, Queue } from '@/lib/document/schema';
import type { Shovel } from '@/lib/document/shovel';
import { deepEqual } from '@/lib/document/table';
import { resultCharacters, fitsInResult, drainTooLargeError } from '@/lib/guards/result-size';
import { shovelGap } from '@/lib/semantics/not-modelled';
import { Topology } from '@/lib/semantics/routing/topology';
import { policyFor, queueSettings } from '@/lib/semantics/settings/effective-settings';
import { queueType } from '@/lib/semantics/settings/queue-type';
import { validateBinding } from '@/lib/semantics/validation/binding';
import { validateGet } from '@/lib/semantics/validation/consumer';
import { validateExchange } from '@/lib/semantics/validation/exchange';
import { checkDelayedType } from '@/lib/semantics/validation/plugin-exchange';
import { validatePolicy } from '@/lib/semantics/validation/policy';
import { validateQueue } from '@/lib/semantics/validation/queue';
import { notFound } from '@/lib/semantics/validation/violation';
import { checkShortString } from '@/lib/semantics/validation/wire-format';
import { connectionName, ConnectionLogger } from '../connection-logger';
import type { PublishResult, PublisherChannel } from '../publisher-channel';
import type { ReceivedMessage } from '../received-message';
import { NotModelled, Refusal, streamRefusal, throwIfViolated } from '../refusal';
import type { VirtualHost } from '../virtual-host';
import { BuiltinConnection } from './connection';
import { DeadLetterPublisher } from './dead-letter-publisher';
import type { BuiltinQueue, QueueContext } from './queues/builtin-queue';
import { ClassicQueue } from './queues/classic-queue';
import { QuorumQueue } from './queues/quorum-queue';
import { StreamQueue } from './queues/stream-queue';
import { BuiltinShovel } from './shovel';
import { toReceivedMessage } from './stored-message';
import type { VhostContext } from './vhost-context';
import { VhostRouter } from './vhost-router';

export type VhostDependencies = Omit<QueueContext, 'deadLetter' | 'deleteQueue'> &
  Pick<VhostContext, 'randomToken'> & {
    otherVhost(vhost: string): Promise<BuiltinVirtualHost>;
  };

/** One vhost of the built-in broker. */
export class BuiltinVirtualHost implements VirtualHost {
  readonly queues = new Map<string, BuiltinQueue>();
  readonly router: VhostRouter;
  private readonly topology: Topology;
  private readonly context: VhostContext;
  private readonly connections = new Set<BuiltinConnection>();
  /** The connection that each exclusive queue belongs to, by queue name. */
  private readonly exclusiveConnections = new Map<string, BuiltinConnection>();
  private readonly shovels = new Map<string, BuiltinShovel>();
  /**
   * The connection and channel for `publish` steps. A refusal closes the channel, and the next step opens
   * another.
   */
  private stepPublisher?: { openConnection: BuiltinConnection; channel?: PublisherChannel };
  private restarting?: 'stopping' | 'starting';

  constructor(private readonly dependencies: VhostDependencies) {
    this.topology = new Topology(dependencies.vhost, dependencies.profile);
    this.router = new VhostRouter(this.topology, this.queues, dependencies);
    this.context = {
      ...dependencies,
      topology: this.topology,
      router: this.router,
      queues: this.queues,
      replyListeners: new Map(),
      deadLetter: (queue, copy, reason, confirmed) => {
        if (!dependencies.scheduler.closed) deadLetters.publish(queue, copy, reason, confirmed);
      },
      deleteQueue: ({ name }, cause) => {
        dependencies.emit({ type: 'deleted', vhost: dependencies.vhost, kind: 'queue', name, cause });
        this.remove(refTo('queue', dependencies.vhost, name));
      },
    };
    const deadLetters = new DeadLetterPublisher(this.topology, this.queues, this.context);
  }

  async declareExchange(exchange: Exchange): Promise<void> {
    const existing = this.topology.exchanges.get(exchange.name);
    throwIfViolated(validateExchange(exchange, existing)[0] ?? checkDelayedType(exchange));
    this.topology.exchanges.set(exchange.name, existing ?? exchange);
  }

  async deleteExchange(name: string): Promise<void> {
    this.remove(refTo('exchange', this.dependencies.vhost, name));
  }

  async declareQueue(queue: Queue): Promise<string> {
    const existing = this.queues.get(queue.name);
    throwIfViolated(validateQueue(queue, this.topology.profile, existing?.declared)[0]);
    if (existing) return existing.brokerName;
    const brokerName = queue.anonymous
      ? `amq.gen-${this.dependencies.randomToken()}`
      : queue.name.replace(/[\r\n]/g, '');
    const QueueClass = { quorum: QuorumQueue, stream: StreamQueue }[queueType(queue)] ?? ClassicQueue;
    this.queues.set(
      queue.name,
      new QueueClass(queue, brokerName, queueSettings(queue, this.topology), this.context),
    );
    this.topology.queues.set(queue.name, queue);
    if (queue.exclusive) this.openExclusiveConnection(queue.name);
    return brokerName;
  }

  async deleteQueue(name: string): Promise<void> {
    this.remove(refTo('queue', this.dependencies.vhost, name));
  }

  async bind(binding: Binding): Promise<void> {
    throwIfViolated(validateBinding(binding, this.topology)[0]);
    this.topology.bind(binding);
  }

  async unbind(binding: Binding): Promise<void> {
    this.topology.unbind(binding);
    this.removeIfUnbound(binding.source);
  }

  async setPolicy(policy: Policy, kind: PolicyKind): Promise<void> {
    throwIfViolated(validatePolicy(policy, this.topology.profile, kind === 'operator-policy')[0]);
    this.changePolicy(kind, policy.name, policy);
  }

  async deletePolicy(name: string, kind: PolicyKind): Promise<void> {
    this.changePolicy(kind, name);
  }

  async declareShovel(shovel: Shovel): Promise<void> {
    const target = await this.dependencies.otherVhost(shovel.to_vhost);
    const gap = shovelGap(shovel, target.topology);
    if (gap) throw new NotModelled(gap);
    if (this.queue(shovel.queue) instanceof StreamQueue)
      throw new Refusal(406, 'A shovel cannot move messages out of a stream, which keeps them.', 'warren');
    const builtinShovel = new BuiltinShovel(shovel, this.queue(shovel.queue), this.context, target.context);
    this.shovels.set(shovel.queue, builtinShovel);
  }

  async deleteShovel(queue: string): Promise<void> {
    this.shovels.get(queue)?.stop();
    this.shovels.delete(queue);
  }

  async publish(message: Message): Promise<PublishResult> {
    const steps = (this.stepPublisher ??= {
      openConnection: this.openConnection(
        'Warren: messages',
        undefined,
        () => (this.stepPublisher = undefined),
      ),
    });
    if (!steps.channel || steps.channel.closed)
      steps.channel = await steps.openConnection.openPublisher('publish steps', 'confirm');
    return steps.channel.publish(message);
  }

  async connect(node: Ref<'producer' | 'consumer'>, protocol: Protocol): Promise<BuiltinConnection> {
    return this.openConnection(connectionName(node, protocol), node);
  }

  exclusiveConnectionOf(queue: string): BuiltinConnection | undefined {
    return this.exclusiveConnections.get(queue);
  }

  /** Drops every connection, and everything that would not be on disk. */
  restart(): void {
    const {
      topology,
      dependencies: { emit, scheduler, vhost },
    } = this;
    scheduler.runToCompletion(() => {
      this.restarting = 'stopping';
      for (const queue of this.queues.values()) queue.pauseDeliveries();
      for (const connection of this.connections) connection.end('lost');
      this.restarting = 'starting';
      for (const { name, durable } of topology.exchanges.values()) {
        if (durable || topology.profile.keepsTransientExchanges) continue;
        emit({ type: 'deleted', vhost, kind: 'exchange', name, cause: 'restart' });
        this.remove(refTo('exchange', vhost, name));
      }
      for (const queue of this.queues.values())
        if (!queue.declared.durable) this.context.deleteQueue(queue, 'restart');
      for (const queue of this.queues.values()) {
        queue.restart();
        queue.resumeDeliveries();
      }
      this.restarting = undefined;
    });
  }

  async depth(queue: string): Promise<number> {
    return this.queue(queue).declarePassive();
  }

  async purge(queue: string): Promise<number> {
    return this.dependencies.scheduler.runToCompletion(() => this.queue(queue).purge());
  }

  async drain(name: string): Promise<ReceivedMessage[]> {
    const queue = this.queue(name);
    if (queue instanceof StreamQueue) throw streamRefusal('drained');
    throwIfViolated(validateGet(name, queue.declared)[0]);
    if (
      !fitsInResult(queue.readyCopies(), ({ stored }) => resultCharacters(toReceivedMessage(stored, false)))
    )
      throw drainTooLargeError(name);
    const drained: ReceivedMessage[] = [];
    for (let remaining = Infinity; remaining > 0 && !queue.deleted; remaining--) {
      const message = this.dependencies.scheduler.runToCompletion(() => {
        const next = queue.getForDrain();
        remaining = Math.min(remaining, queue.depth + 1);
        return next;
      });
      if (message) drained.push(message);
      const pause = this.dependencies.yieldToEventLoop();
      if (pause) await pause;
    }
    return drained;
  }

  private queue(name: string): BuiltinQueue {
    const queue = this.queues.get(name);
    if (!queue) throwIfViolated(checkShortString(name, "queue's name") ?? notFound('queue', name));
    return queue as BuiltinQueue;
  }

  private openConnection(
    name: string,
    owner?: Ref<'producer' | 'consumer' | 'queue'>,
    onEnd?: () => void,
  ): BuiltinConnection {
    const record = new ConnectionLogger(this.dependencies, this.dependencies.vhost, name, owner);
    const connection = new BuiltinConnection(record, this.context, () => {
      this.connections.delete(connection);
      onEnd?.();
    });
    this.connections.add(connection);
    return connection;
  }

  private openExclusiveConnection(name: string): void {
    const ref = refTo('queue', this.dependencies.vhost, name);
    const connection = this.openConnection(connectionName(ref), ref, () => {
      const queue = this.exclusiveConnections.get(name) === connection ? this.queues.get(name) : undefined;
      if (queue) this.context.deleteQueue(queue, this.restarting ? 'restart' : 'owner-gone');
    });
    this.exclusiveConnections.set(name, connection);
  }

  private changePolicy(kind: PolicyKind, name: string, policy?: Policy): void {
    const { topology } = this;
    const list = kind === 'policy' ? 'policies' : 'operatorPolicies';
    const before = topology[list];
    topology.setPolicy(name, policy, kind);
    this.dependencies.scheduler.runToCompletion(() => {
      for (const queue of this.queues.values()) {
        const changed = !deepEqual(
          policyFor(queue.declared, before),
          policyFor(queue.declared, topology[list]),
        );
        if (changed) queue.configure(queueSettings(queue.declared, topology));
      }
    });
  }

  private remove(node: Ref<'exchange' | 'queue'>): void {
    const sources = this.topology.bindingsAt(node).map(({ source }) => source);
    this.topology.remove(node);
    if (node.kind === 'queue') {
      const queue = this.queues.get(node.name);
      queue?.delete();
      this.queues.delete(node.name);
      if (this.shovels.delete(node.name))
        this.dependencies.emit({
          type: 'deleted',
          ...refTo('shovel', node.vhost, node.name),
          cause: 'auto-delete',
        });
      const owner = this.exclusiveConnections.get(node.name);
      this.exclusiveConnections.delete(node.name);
      // Scheduled, so that the queue's consumers get their cancellations before the connection closes.
      if (owner) this.dependencies.scheduler.send(queue ?? owner, owner, () => owner.end('closed'));
    }
    // A transient binding that is lost in a restart does not auto-delete its exchange.
    if (this.restarting !== 'starting' || this.topology.profile.keepsTransientExchanges)
      for (const source of sources) this.removeIfUnbound(source);
  }

  private removeIfUnbound(name: string): void {
    const {
      topology,
      dependencies: { emit, vhost },
    } = this;
    if (!topology.exchanges.get(name)?.auto_delete || topology.hasBindings(name)) return;
    emit({ type: 'deleted', vhost, kind: 'exchange', name, cause: 'auto-delete' });
    this.remove(refTo('exchange', vhost, name));
  }
}
