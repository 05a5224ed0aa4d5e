import { setTimeout as delay } from 'node:timers/promises';
import type { GetMessage } from 'amqplib';
import type { BrokerContext } from '@/lib/broker/broker-context';
import type { BrokerConnection } from '@/lib/broker/connection';
import { connectionName } from '@/lib/broker/connection-logger';
import type { PublishResult } from '@/lib/broker/publisher-channel';
import type { ReceivedMessage } from '@/lib/broker/received-message';
import { NOT_IMPLEMENTED, Refusal } from '@/lib/broker/refusal';
import type { AppCredentials } from '@/lib/broker/remote-broker';
import type { QueueInspection, VirtualHost } from '@/lib/broker/virtual-host';
import type { Protocol } from '@/lib/document/fields';
import { bindingId, refTo, type Ref, type Subject } from '@/lib/document/identity';
import { limits } from '@/lib/document/limits';
import type { Message } from '@/lib/document/message';
import type { Binding, Exchange, Policy, Queue } from '@/lib/document/schema';
import type { Shovel } from '@/lib/document/shovel';
import { endingForError } from '@/lib/errors/coded-error';
import type { EventOf } from '@/lib/events/event-types';
import type { AmplificationGuard } from '@/lib/guards/amplification';
import { isDirectReply } from '@/lib/semantics/routing/direct-reply';
import { routingKeys } from '@/lib/semantics/routing/match';
import type { BrokerAddress } from '../address';
import { Amqp1BrokerConnection } from '../amqp1/broker-connection';
import { Amqp1Connection } from '../amqp1/connection';
import { AmqpBrokerConnection, type ChannelContext } from '../channels/broker-connection';
import { RabbitPublisherChannel } from '../channels/publisher-channel';
import { decodeMessage, requireShortString } from '../client/codec';
import type { VhostConnections } from '../client/vhost-connections';
import { TraceController } from '../external/trace-controller';
import { refuseIfOnDeadNode } from '../management/cluster';
import { Firehose } from '../observer/firehose';
import { Observer } from '../observer/observer';
import { ShadowQueues } from '../observer/shadow-queues';
import { Sandbox } from '../sandbox/sandbox';
import type { VhostIsolation } from '../sandbox/vhost-isolation';
import { drainQueue, requireDrainable } from './drain';
import { OutageRecovery } from './outage-recovery';
import { Shovels } from './shovels';
import { TopologyClient } from './topology-client';

/** How long a publish waits to learn whether the broker has deleted an expired or auto-delete queue. */
const DELETED_QUEUE_CHECK_MS = 100;

/**
 * The interval and the number of checks for whether an exclusive queue has been deleted with its connection.
 */
const OWNER_CHECK = { ms: 10, times: 500 };

/** What a vhost needs from the rest of the run. */
export interface VhostDependencies {
  runTag: string;
  amplificationGuard: AmplificationGuard;
  otherVhost(vhost: string): Promise<RabbitVirtualHost>;
  /** Called when the connection to the vhost's node is lost. */
  onLost(reason: string): void;
}

/**
 * One of a document's vhosts on RabbitMQ. It implements the run's VirtualHost interface by connecting the
 * topology client, the observer and the channels.
 */
export class RabbitVirtualHost implements VirtualHost {
  readonly objects: TopologyClient;
  readonly observer: Observer;
  readonly firehose: Firehose;
  readonly recovery: OutageRecovery;
  private readonly shadows: ShadowQueues;
  private readonly tracing: TraceController;
  private readonly shovels = new Shovels(this);
  private readonly channelContext: ChannelContext;
  /** The channel for publish steps. A refusal closes it, and the next step opens a new channel. */
  private publisher?: RabbitPublisherChannel;
  private shadowing = Promise.resolve();
  private closed = false;

  constructor(
    readonly name: string,
    readonly isolation: VhostIsolation,
    readonly connections: VhostConnections,
    private readonly context: BrokerContext,
    private readonly dependencies: VhostDependencies,
  ) {
    const { runTag, amplificationGuard } = dependencies;
    const objects = (this.objects = new TopologyClient(
      name,
      connections,
      runTag,
      (queue) => this.connectOwner(queue),
      (binding) => this.unbindShadow(binding),
    ));
    this.shadows = new ShadowQueues(connections, runTag, (queue, message) =>
      this.observer.onShadowDelivery(queue, decodeMessage(message, objects.names.toDocumentName)),
    );
    const firehose = (this.firehose = new Firehose(
      connections,
      runTag,
      objects.names.toDocumentName,
      (trace) => this.tracing.onTrace(trace),
      (error) => this.fail(error),
    ));
    this.observer = new Observer(objects.topology, context, amplificationGuard, {
      version: connections.connection.version,
      count: (queue) =>
        objects.callIfExists(queue, (channel) => channel.checkQueue(objects.toBrokerName(queue))),
      firehose,
      exists: (queue) => objects.existsWithoutUsing(queue),
      flushShadows: () => this.shadows.flush(),
      onQueueGone: (queue, cause) => this.onQueueGone(queue, cause),
      onFailure: (error) => this.fail(error),
    });
    // There is nothing to count yet.
    if (connections.isStarting) this.observer.stop();
    this.tracing = new TraceController(this, firehose, context);
    this.channelContext = {
      runTag,
      objects,
      observer: this.observer,
      correlator: this.observer.correlator,
      replyListeners: new Set(),
      beforePublish: (message) => this.beforePublish(message),
      resolveReadableQueue: (queue) => this.resolveReadableQueue(queue),
    };
    const parts = { session: connections, shovels: this.shovels, watch: this.tracing };
    this.recovery = new OutageRecovery(this, context, parts, dependencies.onLost);
  }

  /** The node in use. */
  get node(): BrokerAddress {
    return this.connections.connection.address;
  }

  get version(): string {
    return this.connections.connection.version;
  }

  /** Whether a producer here listens for direct replies. */
  get hasReplyListeners(): boolean {
    return this.channelContext.replyListeners.size > 0;
  }

  /**
   * Returns the sandbox, or refuses a feature that would affect others in a shared vhost. `feature` is the
   * subject of the error message.
   */
  requireSandbox(feature: string): Sandbox {
    if (this.isolation instanceof Sandbox) return this.isolation;
    throw new Refusal(
      403,
      `${feature} needs a sandbox, and so the management API and a login tagged administrator.`,
      'warren',
    );
  }

  async declareExchange(exchange: Exchange): Promise<void> {
    await this.isolation.reserveName(this.objects, 'exchange', exchange.name);
    await this.objects.declareExchange(exchange);
    await this.tracing.onExchangeDeclared(exchange);
    await this.isolation.onObjectsChanged(this.objects);
  }

  async deleteExchange(name: string): Promise<void> {
    await this.objects.delete('exchange', name);
    await this.syncAutoDeleteExchanges();
  }

  async declareQueue(queue: Queue): Promise<string> {
    if (!queue.anonymous) await this.isolation.reserveName(this.objects, 'queue', queue.name);
    const name = await this.objects.declareQueue(queue);
    this.tracing.externalClients?.adopt('queues', queue.name);
    this.observer.addQueue(queue);
    await this.isolation.onObjectsChanged(this.objects);
    return name;
  }

  async deleteQueue(name: string): Promise<void> {
    this.observer.removeQueue(name);
    await this.objects.delete('queue', name);
    await this.cleanUpQueue(name);
  }

  // A shadow queue is bound after the real queue and unbound before it, so it never makes a message routable.

  async bind(binding: Binding): Promise<void> {
    await this.isolation.requireBindable(this.objects, binding);
    await this.objects.setBinding(binding, 'bind');
    this.tracing.externalClients?.adopt('bindings', bindingId(binding));
    // During startup no message can be missed, so the shadow queue is bound in the background.
    if (!this.connections.isStarting) await this.bindShadow(binding);
    else
      this.shadowing = this.shadowing
        .then(() => this.bindShadow(binding))
        .catch((error: unknown) => this.fail(error));
  }

  async finishStartup(): Promise<void> {
    await this.shadowing;
    if (this.connections.isStarting) this.observer.resume();
    await this.connections.finishStartup();
  }

  async bindShadow(binding: Binding): Promise<void> {
    if (this.hasShadow(binding)) await this.shadows.bind(binding);
  }

  async unbind(binding: Binding): Promise<void> {
    await this.unbindShadow(binding);
    await this.objects.setBinding(binding, 'unbind');
    await this.syncAutoDeleteExchanges();
  }

  /**
   * Also needed when an external client removes a binding, because the shadow queue would keep messages
   * routable.
   */
  async unbindShadow(binding: Binding): Promise<void> {
    if (this.hasShadow(binding)) await this.shadows.unbind(binding);
  }

  async setPolicy(policy: Policy): Promise<void> {
    await this.isolation.setPolicy(this.objects, policy);
    this.objects.topology.setPolicy(policy.name, policy);
    this.observer.onPoliciesChanged();
  }

  async deletePolicy(name: string): Promise<void> {
    await this.isolation.deletePolicy(name);
    this.objects.topology.setPolicy(name);
    this.observer.onPoliciesChanged();
  }

  async declareShovel(shovel: Shovel): Promise<void> {
    await this.shovels.start(shovel, await this.dependencies.otherVhost(shovel.to_vhost));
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
      this.version,
      this.channelContext,
    );
  }

  exclusiveConnectionOf(queue: string): AmqpBrokerConnection | undefined {
    return this.objects.owners.get(queue);
  }

  async depth(queue: string): Promise<number> {
    return (await this.inspectQueue(queue)).ready;
  }

  async inspectQueue(queue: string): Promise<QueueInspection> {
    const name = await this.resolveReadableQueue(queue);
    const counts = await this.objects.callOnQueue(queue, (channel) => channel.checkQueue(name));
    this.observer.markUsed(queue);
    return {
      ready: this.observer.streamLength(queue) ?? counts.messageCount,
      otherConsumers: counts.consumerCount - this.observer.countOwnConsumers(queue),
    };
  }

  async release(subject: Subject): Promise<void> {
    if (subject.kind === 'binding') await this.unbindShadow(subject.binding);
    this.tracing.externalClients?.release(subject);
  }

  async purge(queue: string): Promise<number> {
    this.requireNoStream(queue, 'purged');
    const name = await this.resolveReadableQueue(queue);
    const { messageCount } = await this.objects.callOnQueue(queue, (channel) => channel.purgeQueue(name));
    this.observer.recordPurge(queue, messageCount);
    return messageCount;
  }

  async drain(queue: string): Promise<ReceivedMessage[]> {
    this.requireNoStream(queue, 'drained');
    const name = await this.resolveReadableQueue(queue);
    const { correlator } = this.observer;
    requireDrainable(queue, correlator.liveCopies());
    const receive = (message: GetMessage): ReceivedMessage => {
      const arrival = decodeMessage(message, this.objects.names.toDocumentName);
      correlator.recordDrained(queue, arrival);
      return arrival.content;
    };
    const drained = await this.objects.callOnQueue(queue, (channel) =>
      drainQueue(channel, name, receive, () => this.closed),
    );
    this.observer.markUsed(queue);
    return drained;
  }

  async close(): Promise<void> {
    this.closed = true;
    this.tracing.externalClients?.stop();
    this.observer.close();
    this.connections.connection.onLost = undefined;
    await this.isolation.cleanUp(this.objects, () => this.connections.close());
  }

  /** A lost connection is handled by its `onLost`. Any other error ends the run. */
  private fail(error: unknown): void {
    if (!this.connections.connection.closed) this.context.endRun(endingForError(error));
  }

  /** Refuses in advance, because the broker would close the whole connection. */
  private requireNoStream(queue: string, verb: string): void {
    if (this.observer.streamLength(queue) !== undefined)
      throw new Refusal(
        NOT_IMPLEMENTED,
        `A stream cannot be ${verb}: it keeps its messages whoever reads them.`,
        'warren',
      );
  }

  async onQueueGone(queue: string, apparentCause: EventOf<'deleted'>['cause']): Promise<void> {
    const mayBeOnDeadNode = apparentCause !== 'node-down' && this.node.peers.length > 0;
    const cause = mayBeOnDeadNode && (await this.objects.isOnDeadNode(queue)) ? 'node-down' : apparentCause;
    this.context.emit({ type: 'deleted', vhost: this.name, kind: 'queue', name: queue, cause });
    this.observer.removeQueue(queue);
    await this.objects.forget('queue', queue);
    await this.cleanUpQueue(queue);
  }

  private hasShadow({ source, destination, destination_type }: Binding): boolean {
    const known = destination_type === 'queue' && this.objects.topology.queues.has(destination);
    return known && this.observer.canShadow(source);
  }

  private async beforePublish(message: Message): Promise<void> {
    const { exchange, routingKey, headers } = message;
    await this.isolation.requireUsable(this.objects, 'exchange', exchange);
    for (const key of exchange === '' ? routingKeys(routingKey, headers) : [])
      if (!isDirectReply({ exchange, routingKey: key })) await this.requireUsableQueue(key);
    if (this.observer.mayBeBehind) await this.observer.catchUp(limits.quietMs);
    if (this.observer.mayHaveDeletedQueue) await this.observer.waitForIdle(DELETED_QUEUE_CHECK_MS);
  }

  private async connectOwner(queue: string): Promise<AmqpBrokerConnection> {
    const ref = refTo('queue', this.name, queue);
    const owner: AmqpBrokerConnection = new AmqpBrokerConnection(
      await this.connections.connect(connectionName(ref), ref),
      this.channelContext,
      async () => {
        if (this.exclusiveConnectionOf(queue) !== owner) return;
        await this.onOwnerLost(queue).catch((error: unknown) => this.fail(error));
      },
    );
    return owner;
  }

  private async onOwnerLost(queue: string): Promise<void> {
    this.context.emit({ type: 'deleted', vhost: this.name, kind: 'queue', name: queue, cause: 'owner-gone' });
    this.observer.removeQueue(queue);
    await this.objects.forget('queue', queue);
    const name = this.objects.toBrokerName(queue);
    for (let left = OWNER_CHECK.times; left > 0 && (await this.objects.exists('queue', name)); left--)
      await delay(OWNER_CHECK.ms);
    await this.cleanUpQueue(queue);
  }

  private requireUsableQueue(queue: string): Promise<void> {
    return this.isolation.requireUsable(this.objects, 'queue', queue);
  }

  /** Returns the broker's name for a queue. Throws a Refusal if the run may not read that queue. */
  private async resolveReadableQueue(queue: string): Promise<string> {
    // In AMQP, an empty name means the queue that the channel declared last.
    if (queue === '') throw new Refusal(404, 'No queue has an empty name.', 'warren');
    await this.requireUsableQueue(queue);
    if (!this.objects.topology.queues.has(queue))
      await refuseIfOnDeadNode(this.node, this.isolation.vhost, this.objects.toBrokerName(queue));
    return requireShortString(this.objects.toBrokerName(queue), "queue's name");
  }

  private async cleanUpQueue(name: string): Promise<void> {
    this.observer.removeQueue(name);
    await this.shadowing;
    await this.shadows.remove(name);
    await this.syncAutoDeleteExchanges();
  }

  /** Logs the auto-delete exchanges that the broker deleted with their last binding. */
  async syncAutoDeleteExchanges(): Promise<void> {
    for (const { name, auto_delete } of [...this.objects.topology.exchanges.values()]) {
      if (!auto_delete || (await this.objects.exists('exchange', name))) continue;
      if (!this.objects.topology.exchanges.has(name)) continue;
      await this.objects.forget('exchange', name);
      this.context.emit({ type: 'deleted', vhost: this.name, kind: 'exchange', name, cause: 'auto-delete' });
    }
    await this.isolation.onObjectsChanged(this.objects);
  }
}
