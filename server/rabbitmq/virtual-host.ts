import { setTimeout as delay } from 'node:timers/promises';
import type { GetMessage } from 'amqplib';
import type { Protocol } from '@/lib/document/fields';
import { bindingId, refTo, type Ref, type Subject } from '@/lib/document/identity';
import { limits } from '@/lib/document/limits';
import type { Message } from '@/lib/document/message';
import type { Binding, Exchange, Policy, Queue } from '@/lib/document/schema';
import type { Shovel } from '@/lib/document/shovel';
import { endingForError } from '@/lib/errors/coded-error';
import { isDirectReply } from '@/lib/routing/direct-reply';
import { routingKeys } from '@/lib/routing/match';
import {
  NOT_IMPLEMENTED,
  Refusal,
  type Invitation,
  type Link,
  type Answer,
  type BrokerContext,
  type QueueInspection,
  type ReceivedMessage,
  type VirtualHost,
} from '@/lib/run/broker';
import { connectionName } from '@/lib/run/connection-record';
import type { EventOf } from '@/lib/trace/events';
import type { BrokerAddress } from './address';
import { Amqp1Connection } from './amqp1/connection';
import { Amqp1Link } from './amqp1/link';
import { refuseIfStranded } from './cluster';
import { drainQueue, requireDrainable } from './drain';
import type { Fuse } from './fuse';
import { RabbitLink, type LinkContext } from './link';
import { Objects } from './objects';
import { Firehose } from './observer/firehose';
import { Observer } from './observer/observer';
import { Shadows } from './observer/shadows';
import { Watch } from './outside/watch';
import { Publisher } from './publisher';
import { Recovery } from './recovery';
import { Sandbox } from './sandbox';
import type { Session } from './session';
import { Shovels } from './shovels';
import type { Site } from './site';
import { decode, short } from './wire';

/** How long a publish waits to learn whether the broker has deleted an expired or auto-delete queue. */
const LEASE_CHECK_MS = 100;

/**
 * The interval and the number of checks for whether an exclusive queue has been deleted with its connection.
 */
const OWNER_CHECK = { ms: 10, times: 500 };

/** What a vhost needs from the rest of the run. */
export interface Environs {
  runTag: string;
  fuse: Fuse;
  neighbour(vhost: string): Promise<RabbitVirtualHost>;
  /** Called when the connection to the vhost's node is lost. */
  onLost(reason: string): void;
}

/**
 * One of a document's vhosts on RabbitMQ. It implements the run's VirtualHost interface by connecting the
 * topology client, the observer and the channels.
 */
export class RabbitVirtualHost implements VirtualHost {
  readonly objects: Objects;
  readonly observer: Observer;
  readonly firehose: Firehose;
  readonly recovery: Recovery;
  private readonly shadows: Shadows;
  private readonly watch: Watch;
  private readonly shovels = new Shovels(this);
  private readonly linkContext: LinkContext;
  /** The channel for publish steps. A refusal closes it, and the next step opens a new channel. */
  private publisher?: Publisher;
  private shadowing = Promise.resolve();
  private closed = false;

  constructor(
    readonly name: string,
    readonly site: Site,
    readonly session: Session,
    private readonly context: BrokerContext,
    private readonly environs: Environs,
  ) {
    const { runTag, fuse } = environs;
    const objects = (this.objects = new Objects(
      name,
      session,
      runTag,
      (queue) => this.connectOwner(queue),
      (binding) => this.unshadow(binding),
    ));
    this.shadows = new Shadows(session, runTag, (queue, message) =>
      this.observer.sighted(queue, decode(message, objects.names.label)),
    );
    const firehose = (this.firehose = new Firehose(
      session,
      runTag,
      objects.names.label,
      (trace) => this.watch.read(trace),
      (error) => this.fail(error),
    ));
    this.observer = new Observer(objects.topology, context, fuse, {
      version: session.connection.version,
      count: (queue) => objects.ifPresent(queue, (channel) => channel.checkQueue(objects.onBroker(queue))),
      firehose,
      exists: (queue) => objects.existsUntouched(queue),
      flushShadows: () => this.shadows.flush(),
      onVanished: (queue, cause) => this.vanished(queue, cause),
      onFailure: (error) => this.fail(error),
    });
    fuse.watch(objects.topology, this.observer);
    // There is nothing to count yet.
    if (session.isStarting) this.observer.stop();
    this.watch = new Watch(this, firehose, context);
    this.linkContext = {
      runTag,
      objects,
      observer: this.observer,
      ledger: this.observer.ledger,
      listeners: new Set(),
      admit: (message) => this.admit(message),
      readable: (queue) => this.readable(queue),
    };
    const parts = { session, shovels: this.shovels, watch: this.watch };
    this.recovery = new Recovery(this, context, parts, environs.onLost);
  }

  /** The node in use. */
  get node(): BrokerAddress {
    return this.session.connection.address;
  }

  get version(): string {
    return this.session.connection.version;
  }

  /** Whether a producer here listens for direct replies. */
  get hasListeners(): boolean {
    return this.linkContext.listeners.size > 0;
  }

  /**
   * Returns the sandbox, or refuses a feature that would affect others in a shared vhost. `feature` is the
   * subject of the error message.
   */
  sandboxFor(what: string): Sandbox {
    if (this.site instanceof Sandbox) return this.site;
    throw new Refusal(
      403,
      `${what} needs a sandbox, and so the management API and a login tagged administrator.`,
      'warren',
    );
  }

  async declareExchange(exchange: Exchange): Promise<void> {
    await this.site.claim(this.objects, 'exchange', exchange.name);
    await this.objects.declareExchange(exchange);
    await this.watch.declared(exchange);
    await this.site.objectsChanged(this.objects);
  }

  async deleteExchange(name: string): Promise<void> {
    await this.objects.delete('exchange', name);
    await this.afterUnbinding();
  }

  async declareQueue(queue: Queue): Promise<string> {
    if (!queue.anonymous) await this.site.claim(this.objects, 'queue', queue.name);
    const name = await this.objects.declareQueue(queue);
    this.watch.visitors?.claim('queues', queue.name);
    this.observer.addQueue(queue);
    await this.site.objectsChanged(this.objects);
    return name;
  }

  async deleteQueue(name: string): Promise<void> {
    this.observer.removeQueue(name);
    await this.objects.delete('queue', name);
    await this.afterQueue(name);
  }

  // A shadow queue is bound after the real queue and unbound before it, so it never makes a message routable.

  async bind(binding: Binding): Promise<void> {
    await this.site.guardBinding(this.objects, binding);
    await this.objects.setBinding(binding, 'bind');
    this.watch.visitors?.claim('bindings', bindingId(binding));
    // During startup no message can be missed, so the shadow queue is bound in the background.
    if (!this.session.isStarting) await this.shadow(binding);
    else
      this.shadowing = this.shadowing
        .then(() => this.shadow(binding))
        .catch((error: unknown) => this.fail(error));
  }

  async started(): Promise<void> {
    await this.shadowing;
    if (this.session.isStarting) this.observer.resume();
    await this.session.started();
  }

  async shadow(binding: Binding): Promise<void> {
    if (this.hasShadow(binding)) await this.shadows.bind(binding);
  }

  async unbind(binding: Binding): Promise<void> {
    await this.unshadow(binding);
    await this.objects.setBinding(binding, 'unbind');
    await this.afterUnbinding();
  }

  /**
   * Also needed when an external client removes a binding, because the shadow queue would keep messages
   * routable.
   */
  async unshadow(binding: Binding): Promise<void> {
    if (this.hasShadow(binding)) await this.shadows.unbind(binding);
  }

  async setPolicy(policy: Policy): Promise<void> {
    await this.site.setPolicy(this.objects, policy);
    this.objects.topology.setPolicy(policy.name, policy);
    this.observer.policiesChanged();
  }

  async deletePolicy(name: string): Promise<void> {
    await this.site.deletePolicy(name);
    this.objects.topology.setPolicy(name);
    this.observer.policiesChanged();
  }

  async declareShovel(shovel: Shovel): Promise<void> {
    await this.shovels.start(shovel, await this.environs.neighbour(shovel.to_vhost));
  }

  deleteShovel(queue: string): Promise<void> {
    return this.shovels.stop(queue);
  }

  invite(isTaken: (name: string) => boolean): Promise<Invitation> {
    return this.watch.invite(isTaken);
  }

  async publish(message: Message): Promise<Answer> {
    if (!this.publisher || this.publisher.closed)
      this.publisher = await Publisher.open(
        this.session.connection,
        'publish steps',
        'confirm',
        this.linkContext,
      );
    return this.publisher.publish(message);
  }

  async connect(node: Ref<'producer' | 'consumer'>, protocol: Protocol): Promise<Link> {
    const name = connectionName(node, protocol);
    if (protocol === '0-9-1') return new RabbitLink(await this.session.connect(name, node), this.linkContext);
    return new Amqp1Link(
      await this.session.connectBy(Amqp1Connection.open, name, node),
      this.version,
      this.linkContext,
    );
  }

  ownerOf(queue: string): RabbitLink | undefined {
    return this.objects.owners.get(queue);
  }

  async depth(queue: string): Promise<number> {
    return (await this.inspectQueue(queue)).ready;
  }

  async inspectQueue(queue: string): Promise<QueueInspection> {
    const name = await this.readable(queue);
    const counts = await this.objects.call(queue, (channel) => channel.checkQueue(name));
    this.observer.used(queue);
    return {
      ready: this.observer.streamLength(queue) ?? counts.messageCount,
      otherConsumers: counts.consumerCount - this.observer.ownConsumers(queue),
    };
  }

  async release(subject: Subject): Promise<void> {
    if (subject.kind === 'binding') await this.unshadow(subject.binding);
    this.watch.visitors?.release(subject);
  }

  async purge(queue: string): Promise<number> {
    this.requireNoStream(queue, 'purged');
    const name = await this.readable(queue);
    const { messageCount } = await this.objects.call(queue, (channel) => channel.purgeQueue(name));
    this.observer.purged(queue, messageCount);
    return messageCount;
  }

  async drain(queue: string): Promise<ReceivedMessage[]> {
    this.requireNoStream(queue, 'drained');
    const name = await this.readable(queue);
    const { ledger } = this.observer;
    requireDrainable(queue, ledger.living());
    const receive = (message: GetMessage): ReceivedMessage => {
      const arrival = decode(message, this.objects.names.label);
      ledger.drained(queue, arrival);
      return arrival.content;
    };
    const drained = await this.objects.call(queue, (channel) =>
      drainQueue(channel, name, receive, () => this.closed),
    );
    this.observer.used(queue);
    return drained;
  }

  async close(): Promise<void> {
    this.closed = true;
    this.watch.visitors?.stop();
    this.observer.close();
    this.session.connection.onLost = undefined;
    await this.site.vacate(this.objects, () => this.session.close());
  }

  /** A lost connection is handled by its `onLost`. Any other error ends the run. */
  private fail(error: unknown): void {
    if (!this.session.connection.closed) this.context.endRun(endingForError(error));
  }

  /** Refuses in advance, because the broker would close the whole connection. */
  private requireNoStream(queue: string, done: string): void {
    if (this.observer.streamLength(queue) !== undefined)
      throw new Refusal(
        NOT_IMPLEMENTED,
        `A stream cannot be ${done}: it keeps its messages whoever reads them.`,
        'warren',
      );
  }

  async vanished(queue: string, seeming: EventOf<'deleted'>['cause']): Promise<void> {
    const mayStrand = seeming !== 'node-down' && this.node.peers.length > 0;
    const cause = mayStrand && (await this.objects.isStranded(queue)) ? 'node-down' : seeming;
    this.context.emit({ type: 'deleted', vhost: this.name, kind: 'queue', name: queue, cause });
    this.observer.removeQueue(queue);
    await this.objects.forget('queue', queue);
    await this.afterQueue(queue);
  }

  private hasShadow({ source, destination, destination_type }: Binding): boolean {
    const known = destination_type === 'queue' && this.objects.topology.queues.has(destination);
    return known && this.observer.canShadow(source);
  }

  private async admit(message: Message): Promise<void> {
    const { exchange, routingKey, headers } = message;
    await this.site.guard(this.objects, 'exchange', exchange);
    for (const key of exchange === '' ? routingKeys(routingKey, headers) : [])
      if (!isDirectReply({ exchange, routingKey: key })) await this.guardQueue(key);
    if (this.observer.mayBeBehind) await this.observer.catchUp(limits.quietMs);
    if (this.observer.hasLapsedLease) await this.observer.quiet(LEASE_CHECK_MS);
  }

  private async connectOwner(queue: string): Promise<RabbitLink> {
    const ref = refTo('queue', this.name, queue);
    const link: RabbitLink = new RabbitLink(
      await this.session.connect(connectionName(ref), ref),
      this.linkContext,
      async () => {
        if (this.ownerOf(queue) !== link) return;
        await this.afterOwner(queue).catch((error: unknown) => this.fail(error));
      },
    );
    return link;
  }

  private async afterOwner(queue: string): Promise<void> {
    this.context.emit({ type: 'deleted', vhost: this.name, kind: 'queue', name: queue, cause: 'owner-gone' });
    this.observer.removeQueue(queue);
    await this.objects.forget('queue', queue);
    const name = this.objects.onBroker(queue);
    for (let left = OWNER_CHECK.times; left > 0 && (await this.objects.exists('queue', name)); left--)
      await delay(OWNER_CHECK.ms);
    await this.afterQueue(queue);
  }

  private guardQueue(queue: string): Promise<void> {
    return this.site.guard(this.objects, 'queue', queue);
  }

  /** Returns the broker's name for a queue. Throws a Refusal if the run may not read that queue. */
  private async readable(queue: string): Promise<string> {
    // In AMQP, an empty name means the queue that the channel declared last.
    if (queue === '') throw new Refusal(404, 'No queue has an empty name.', 'warren');
    await this.guardQueue(queue);
    if (!this.objects.topology.queues.has(queue))
      await refuseIfStranded(this.node, this.site.vhost, this.objects.onBroker(queue));
    return short(this.objects.onBroker(queue), "queue's name");
  }

  private async afterQueue(name: string): Promise<void> {
    this.observer.removeQueue(name);
    await this.shadowing;
    await this.shadows.remove(name);
    await this.afterUnbinding();
  }

  /** Logs the auto-delete exchanges that the broker deleted with their last binding. */
  async afterUnbinding(): Promise<void> {
    for (const { name, auto_delete } of [...this.objects.topology.exchanges.values()]) {
      if (!auto_delete || (await this.objects.exists('exchange', name))) continue;
      if (!this.objects.topology.exchanges.has(name)) continue;
      await this.objects.forget('exchange', name);
      this.context.emit({ type: 'deleted', vhost: this.name, kind: 'exchange', name, cause: 'auto-delete' });
    }
    await this.site.objectsChanged(this.objects);
  }
}
