import type { BrokerContext } from '@/lib/broker/broker-context';
import type { BrokerConnection } from '@/lib/broker/connection';
import { connectionName } from '@/lib/broker/connection-logger';
import type { PublishResult } from '@/lib/broker/publisher-channel';
import type { ReceivedMessage } from '@/lib/broker/received-message';
import type { AppCredentials } from '@/lib/broker/remote-broker';
import type { QueueInspection, VirtualHost } from '@/lib/broker/virtual-host';
import type { Protocol } from '@/lib/document/fields';
import { bindingId, refTo, type PolicyKind, type Ref, type Subject } from '@/lib/document/identity';
import { limits } from '@/lib/document/limits';
import type { Message } from '@/lib/document/message';
import type { Binding, Exchange, Policy, Queue } from '@/lib/document/schema';
import type { Shovel } from '@/lib/document/shovel';
import { endingForError } from '@/lib/errors/coded-error';
import type { AmplificationGuard } from '@/lib/guards/amplification';
import { isDirectReply } from '@/lib/semantics/routing/direct-reply';
import { routingKeys } from '@/lib/semantics/routing/match';
import type { BrokerAddress } from '../address';
import { Amqp1BrokerConnection } from '../amqp1/broker-connection';
import { Amqp1Connection } from '../amqp1/connection';
import { AmqpBrokerConnection } from '../channels/broker-connection';
import type { ChannelContext, ReplyListener } from '../channels/channel-context';
import { RabbitPublisherChannel } from '../channels/publisher-channel';
import { decodeMessage } from '../client/codec';
import type { VhostConnections } from '../client/vhost-connections';
import { TraceController } from '../external/trace-controller';
import { Firehose } from '../observer/firehose';
import { Observer } from '../observer/observer';
import { ShadowQueues } from '../observer/shadow-queues';
import type { ObjectKind, VhostIsolation } from '../sandbox/vhost-isolation';
import { DeletionTracker } from './deletion-tracker';
import { OutageRecovery } from './outage-recovery';
import { QueueOperations } from './queue-operations';
import { Shovels } from './shovels';
import { TopologyClient } from './topology-client';

/** How long a publish waits to learn whether the broker has deleted an expired or auto-delete queue. */
const DELETED_QUEUE_CHECK_MS = 100;

/** What a vhost needs from the rest of the run. */
export interface VhostDependencies {
  runTag: string;
  amplificationGuard: AmplificationGuard;
  otherVhost(vhost: string): Promise<RabbitVirtualHost>;
  /** Called when the connection to the vhost's node is lost. */
  onLost(reason: string): void;
  /** Called when the broker's limit on queues leaves no room for shadow queues. */
  onShadowsRemoved(): void;
}

/**
 * One of a document's vhosts on RabbitMQ. It implements the run's VirtualHost interface by putting the adapter's
 * parts together. Each part gets only the other parts that it needs, and none of them knows this class.
 */
export class RabbitVirtualHost implements VirtualHost {
  readonly recovery: OutageRecovery;
  private readonly objects: TopologyClient;
  private readonly observer: Observer;
  private readonly shadows: ShadowQueues;
  private readonly tracing: TraceController;
  private readonly deletions: DeletionTracker;
  private readonly queues: QueueOperations;
  private readonly shovels: Shovels;
  private readonly channelContext: ChannelContext;
  /** The channel for publish steps. A refusal closes it, and the next step opens a new channel. */
  private publisher?: RabbitPublisherChannel;

  constructor(
    readonly name: string,
    private readonly isolation: VhostIsolation,
    private readonly connections: VhostConnections,
    private readonly context: BrokerContext,
    private readonly dependencies: VhostDependencies,
  ) {
    const { runTag, amplificationGuard, onLost } = dependencies;
    const objects = (this.objects = new TopologyClient(
      name,
      connections,
      runTag,
      (queue) => this.connectOwner(queue),
      (binding) => this.shadows.unbind(binding),
    ));
    const { topology, names } = objects;

    // The observer and its sources of evidence.
    const shadows = (this.shadows = new ShadowQueues(
      topology,
      connections,
      runTag,
      (queue, message) => this.observer.onShadowDelivery(queue, decodeMessage(message, names.toDocumentName)),
      () => {
        this.observer.onShadowsRemoved();
        dependencies.onShadowsRemoved();
      },
    ));
    const firehose = new Firehose(
      connections,
      runTag,
      names.toDocumentName,
      (trace) => this.tracing.onTrace(trace),
      this.fail,
    );
    const observer = (this.observer = new Observer(topology, context, amplificationGuard, {
      count: (queue) =>
        objects.callIfExists(queue, (channel) => channel.checkQueue(names.toBrokerName(queue))),
      exists: (queue) => objects.existsWithoutUsing(queue),
      hasShadows: (exchange) => shadows.covers(exchange),
      flushShadows: () => shadows.flush(),
      firehose,
      onQueueGone: (queue, cause) => this.deletions.onQueueGone(queue, cause),
      onFailure: this.fail,
    }));
    // There is nothing to count yet.
    if (connections.isStarting) observer.counter.stop();

    // The parts that build on the observer.
    const basics = { isolation, connections, objects, observer };
    const replyListeners = new Set<ReplyListener>();
    this.queues = new QueueOperations(basics);
    const shovels = (this.shovels = new Shovels(basics));
    const deletions = (this.deletions = new DeletionTracker({ ...basics, shadows }, context.emit));
    const tracing = (this.tracing = new TraceController(
      {
        ...basics,
        firehose,
        hasReplyListeners: () => replyListeners.size > 0,
        onBindingsRemoved: (bindings) => this.onBindingsRemoved(bindings),
      },
      context,
    ));
    this.recovery = new OutageRecovery(
      { ...basics, counter: observer.counter, shadows, shovels, tracing, deletions },
      context.emit,
      onLost,
    );
    this.channelContext = {
      runTag,
      topology,
      names,
      observer,
      replyListeners,
      beforePublish: (message) => this.beforePublish(message),
      resolveReadableQueue: (queue) => this.queues.resolveReadable(queue),
    };
  }

  /** The node in use. */
  get node(): BrokerAddress {
    return this.connections.connection.address;
  }

  get hasUnreconciled(): boolean {
    return this.observer.counter.hasUnreconciled;
  }

  waitForIdle(timeoutMs: number): Promise<void> {
    return this.observer.counter.waitForIdle(timeoutMs);
  }

  probeForAlarm(): void {
    this.connections.probeForAlarm();
  }

  async finishStartup(): Promise<void> {
    await this.shadows.waitForBackgroundBindings();
    if (this.connections.isStarting) this.observer.counter.resume();
    await this.connections.finishStartup();
  }

  /** Throws a Refusal unless the run may create an object with this name. */
  reserveName(kind: ObjectKind, name: string): Promise<void> {
    return this.isolation.reserveName(this.objects, kind, name);
  }

  async declareExchange(exchange: Exchange): Promise<void> {
    await this.reserveName('exchange', exchange.name);
    await this.objects.declareExchange(exchange);
    await this.tracing.onExchangeDeclared(exchange);
    await this.isolation.onObjectsChanged(this.objects);
  }

  async deleteExchange(name: string): Promise<void> {
    await this.objects.delete('exchange', name);
    await this.deletions.syncAutoDeleteExchanges();
  }

  async declareQueue(queue: Queue): Promise<string> {
    if (!queue.anonymous) await this.reserveName('queue', queue.name);
    const name = await this.shadows.makeRoomFor(() => this.objects.declareQueue(queue));
    this.tracing.externalClients?.adopt('queues', queue.name);
    this.observer.addQueue(queue);
    await this.isolation.onObjectsChanged(this.objects);
    return name;
  }

  async deleteQueue(name: string): Promise<void> {
    this.observer.removeQueue(name);
    await this.objects.delete('queue', name);
    await this.deletions.cleanUpQueue(name);
  }

  // A shadow queue is bound after the real queue and unbound before it, so it never makes a message routable.

  async bind(binding: Binding): Promise<void> {
    await this.isolation.requireBindable(this.objects, binding);
    await this.objects.setBinding(binding, 'bind');
    this.tracing.externalClients?.adopt('bindings', bindingId(binding));
    // During startup no message can be missed, so the shadow queue is bound in the background.
    if (this.connections.isStarting) this.shadows.bindInBackground(binding, this.fail);
    else await this.shadows.bind(binding);
  }

  async unbind(binding: Binding): Promise<void> {
    await this.shadows.unbind(binding);
    await this.objects.setBinding(binding, 'unbind');
    await this.deletions.syncAutoDeleteExchanges();
  }

  async setPolicy(policy: Policy, kind: PolicyKind): Promise<void> {
    await this.isolation.setPolicy(this.objects, policy, kind);
    this.objects.topology.setPolicy(policy.name, policy, kind);
    this.observer.onPoliciesChanged();
  }

  async deletePolicy(name: string, kind: PolicyKind): Promise<void> {
    await this.isolation.deletePolicy(name, kind);
    this.objects.topology.setPolicy(name, undefined, kind);
    this.observer.onPoliciesChanged();
  }

  setDefaultQueueType(type: string): Promise<void> {
    return this.isolation.setDefaultQueueType(type);
  }

  async declareShovel(shovel: Shovel): Promise<void> {
    const { isolation, objects, observer } = await this.dependencies.otherVhost(shovel.to_vhost);
    await this.shovels.start(shovel, { isolation, objects, observer });
  }

  deleteShovel(queue: string): Promise<void> {
    return this.shovels.stop(queue);
  }

  createAppCredentials(isTaken: (name: string) => boolean): Promise<AppCredentials> {
    return this.tracing.createAppCredentials(isTaken);
  }

  async publish(message: Message): Promise<PublishResult> {
    if (!this.publisher || this.publisher.closed)
      this.publisher = await RabbitPublisherChannel.open(
        this.connections.connection,
        'publish steps',
        'confirm',
        this.channelContext,
      );
    return this.publisher.publish(message);
  }

  async connect(node: Ref<'producer' | 'consumer'>, protocol: Protocol): Promise<BrokerConnection> {
    const name = connectionName(node, protocol);
    if (protocol === '0-9-1')
      return new AmqpBrokerConnection(await this.connections.connect(name, node), this.channelContext);
    return new Amqp1BrokerConnection(
      await this.connections.connectWith(Amqp1Connection.open, name, node),
      this.connections.connection.version,
      this.channelContext,
    );
  }

  exclusiveConnectionOf(queue: string): AmqpBrokerConnection | undefined {
    return this.objects.owners.get(queue);
  }

  async depth(queue: string): Promise<number> {
    return (await this.inspectQueue(queue)).ready;
  }

  inspectQueue(queue: string): Promise<QueueInspection> {
    return this.queues.inspect(queue);
  }

  async release(subject: Subject): Promise<void> {
    if (subject.kind === 'binding') await this.shadows.unbind(subject.binding);
    this.tracing.externalClients?.release(subject);
  }

  purge(queue: string): Promise<number> {
    return this.queues.purge(queue);
  }

  drain(queue: string): Promise<ReceivedMessage[]> {
    return this.queues.drain(queue);
  }

  async close(): Promise<void> {
    this.queues.close();
    this.tracing.externalClients?.stop();
    this.observer.close();
    this.connections.connection.onLost = undefined;
    await this.isolation.cleanUp(this.objects, () => this.connections.close());
  }

  /** A lost connection is handled by its `onLost`. Any other error ends the run. */
  private readonly fail = (error: unknown): void => {
    if (!this.connections.connection.closed) this.context.endRun(endingForError(error));
  };

  /** After an external client removes bindings, their shadow queues would keep messages routable. */
  private async onBindingsRemoved(bindings: Binding[]): Promise<void> {
    await Promise.all(bindings.map((binding) => this.shadows.unbind(binding)));
    await this.deletions.syncAutoDeleteExchanges();
  }

  /** Refuses a message for someone else's exchange or queue, and waits if the observer is behind. */
  private async beforePublish(message: Message): Promise<void> {
    const { exchange, routingKey, headers } = message;
    await this.isolation.requireUsable(this.objects, 'exchange', exchange);
    for (const key of exchange === '' ? routingKeys(routingKey, headers) : [])
      if (!isDirectReply({ exchange, routingKey: key }))
        await this.isolation.requireUsable(this.objects, 'queue', key);
    if (this.observer.mayBeBehind) await this.observer.catchUp(limits.quietMs);
    if (this.observer.mayHaveDeletedQueue) await this.waitForIdle(DELETED_QUEUE_CHECK_MS);
  }

  /** Opens the connection that will own an exclusive queue. */
  private async connectOwner(queue: string): Promise<AmqpBrokerConnection> {
    const ref = refTo('queue', this.name, queue);
    const owner: AmqpBrokerConnection = new AmqpBrokerConnection(
      await this.connections.connect(connectionName(ref), ref),
      this.channelContext,
      async () => {
        if (this.exclusiveConnectionOf(queue) !== owner) return;
        await this.deletions.onOwnerLost(queue).catch(this.fail);
      },
    );
    return owner;
  }
}
