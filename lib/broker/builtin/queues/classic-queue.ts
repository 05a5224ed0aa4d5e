import type { SettleMethod } from '@/lib/document/consumer';
import type { Outcome } from '@/lib/document/schema';
import type { RouteFields } from '@/lib/events/event-types';
import { ReadyQueue } from '@/lib/events/ready-queue';
import type { QueueSettings } from '@/lib/semantics/settings/effective-settings';
import type { Return } from '@/lib/semantics/settings/redelivery';
import type { ReceivedMessage } from '../../received-message';
import { toReceivedMessage, type StoredMessage } from '../stored-message';
import { BuiltinQueue } from './builtin-queue';
import { MessageTtl } from './message-ttl';
import type { QueuedCopy } from './queued-copy';
import { joinRotation, returnBy, type Subscription } from './subscription';

const PERSISTENT = 2;

/** A model of RabbitMQ's classic queue. */
export class ClassicQueue extends BuiltinQueue {
  readonly writesToDisk = false;
  private readyQueue = new ReadyQueue<QueuedCopy>();
  /**
   * The round-robin order. A consumer without credit is removed when it reaches the front, and rejoins at the
   * back.
   */
  private rotation: Subscription[] = [];
  private singleActive?: Subscription;
  /** Set while the waiting messages have not been offered to a new single active consumer. */
  private stalled?: { isConsumerBlocked: boolean };
  private readonly ttl: MessageTtl = new MessageTtl(this.context.clock, {
    head: () => this.readyQueue.head(),
    expireHead: () => this.dropOrDeadLetter(this.takeHead() as QueuedCopy, 'expired'),
    setTimer: (ms, action) => this.setTimer(ms, action),
    onTimer: () => this.checkTtl(),
  });

  get depth(): number {
    return this.readyQueue.size;
  }

  protected get isUsed(): boolean {
    return this.subscriptions.size > 0;
  }

  readyCopies(): QueuedCopy[] {
    return [...this.readyQueue];
  }

  enqueue(stored: StoredMessage, route: RouteFields): boolean {
    const { overflow, messageTtlMs, deadLetter } = this.settings;
    // A full queue refuses even a message that a consumer could take immediately.
    if (overflow !== 'drop-head' && this.exceedsLimits(stored)) {
      this.rejectPublish(stored, route);
      return false;
    }
    const copy = this.createCopy(stored, route);
    const consumer = this.nextConsumer();
    if (this.stalled && !consumer) this.stalled.isConsumerBlocked = true;
    if (consumer) this.deliver(consumer, copy, toReceivedMessage(stored, false));
    // With no dead-letter exchange, a queue TTL of 0 drops the message before it enters the queue.
    else if (messageTtlMs === 0 && !deadLetter) this.dropOrDeadLetter(copy, 'expired');
    else {
      this.addReady(copy);
      // RabbitMQ checks the head's TTL only when it knows that the head is new. It does not check when
      // a message with a higher priority becomes the head.
      if (this.dropOverflow() || this.depth === 1) this.checkTtl();
    }
    return true;
  }

  subscribe(subscription: Subscription): void {
    const { autoAck, prefetch } = subscription.options;
    subscription.credit = autoAck || prefetch === 0 ? Infinity : prefetch;
    this.subscriptions.add(subscription);
    joinRotation(this.rotation, subscription);
    if (this.settings.singleActive) this.singleActive ??= subscription;
    this.dispatch();
  }

  cancel(subscription: Subscription): void {
    const wasActive = this.singleActive === subscription;
    if (!this.removeSubscription(subscription)) return;
    if (this.context.profile.deliversAfterCancel) this.afterRequeue();
    else if (wasActive) this.stalled = { isConsumerBlocked: false };
  }

  settle(subscription: Subscription, copy: QueuedCopy, outcome: Outcome, method?: SettleMethod): void {
    this.removeUnacked(subscription, copy);
    if (this.subscriptions.has(subscription) && !this.rotation.includes(subscription))
      joinRotation(this.rotation, subscription);
    if (outcome === 'requeue') {
      this.requeue(subscription, copy, returnBy(subscription, outcome, method));
      return this.afterRequeue();
    }
    if (outcome === 'ack') this.ackCopy(subscription, copy);
    else {
      this.recordReturn(copy, returnBy(subscription, outcome, method));
      this.rejectCopy(subscription, copy, method);
    }
    if (!this.stalled || (this.stalled.isConsumerBlocked && subscription === this.singleActive))
      this.dispatch();
  }

  onCreditChanged(subscription: Subscription): void {
    this.rotation = this.rotation.filter(
      (other) => other !== subscription || other.credit > 0 || this.settings.singleActive,
    );
    if (subscription.credit > 0 && !this.rotation.includes(subscription))
      joinRotation(this.rotation, subscription);
    this.dispatch();
  }

  onConsumerChannelClosed(subscriptions: Subscription[]): void {
    for (const subscription of subscriptions) {
      for (const copy of subscription.unacked.values()) {
        this.removeUnacked(subscription, copy);
        this.requeue(subscription, copy, { cause: 'channel-closed' });
      }
    }
    if (
      subscriptions.every((subscription) => subscription.isPolling ?? this.removeSubscription(subscription))
    )
      this.afterRequeue();
  }

  onPublisherClosed(): void {}

  getForDrain(): ReceivedMessage | undefined {
    this.restartQueueExpiry();
    const copy = this.takeHead();
    if (copy) this.discard([copy], 'drain');
    this.checkTtl();
    return copy && this.toMessage(copy);
  }

  getForConsumer(subscription: Subscription): boolean {
    this.restartQueueExpiry();
    const copy = this.takeHead();
    if (copy) this.send(subscription, copy);
    this.checkTtl();
    return copy !== undefined;
  }

  resumeDeliveries(): void {
    this.deliveriesPaused = false;
    this.dispatch();
  }

  restart(): void {
    const lost = this.readyCopies().filter(({ stored }) => stored.properties.delivery_mode !== PERSISTENT);
    for (const copy of lost) if (this.readyQueue.remove(copy)) this.readyBytes -= copy.bytes;
    this.discard(lost, 'restart');
    this.restartQueueExpiry();
    this.checkTtl();
  }

  purge(): number {
    const copies = this.readyCopies();
    this.readyQueue = new ReadyQueue();
    this.readyBytes = 0;
    this.discard(copies, 'purge');
    return copies.length;
  }

  declarePassive(): number {
    this.restartQueueExpiry();
    return this.depth;
  }

  configure(settings: QueueSettings): void {
    this.settings = settings;
    this.restartQueueExpiry();
    this.dropOverflow();
    this.checkTtl();
  }

  /** Returns false if the queue was auto-deleted with its last consumer. */
  private removeSubscription(subscription: Subscription): boolean {
    this.subscriptions.delete(subscription);
    this.rotation = this.rotation.filter((other) => other !== subscription);
    if (this.singleActive === subscription) this.singleActive = this.rotation[0];
    if (this.declared.auto_delete && !this.isUsed) this.context.deleteQueue(this, 'auto-delete');
    else this.restartQueueExpiry();
    return !this.deleted;
  }

  private nextConsumer(): Subscription | undefined {
    if (this.deliveriesPaused) return undefined;
    if (this.settings.singleActive) return this.singleActive?.credit ? this.singleActive : undefined;
    if (this.rotation.length === 1 && this.rotation[0]?.credit !== 0) return this.rotation[0];
    for (let next = this.rotation.shift(); next; next = this.rotation.shift()) {
      if (next.credit === 0) continue;
      joinRotation(this.rotation, next);
      return next;
    }
    return undefined;
  }

  private send(consumer: Subscription, copy: QueuedCopy): void {
    this.deliver(consumer, copy, this.toMessage(copy));
  }

  /** For a copy that has waited in the queue. A failed delivery from another queue can make it redelivered. */
  private toMessage({ stored, requeueCount }: QueuedCopy): ReceivedMessage {
    const hasFailed = this.context.profile.classicCountsFailures && stored.failedDeliveries !== undefined;
    return toReceivedMessage(stored, requeueCount > 0 || hasFailed);
  }

  protected override recordReturn(copy: QueuedCopy, how: Return): void {
    if (this.context.profile.classicCountsFailures) super.recordReturn(copy, how);
  }

  private requeue(subscription: Subscription, copy: QueuedCopy, how: Return): void {
    this.recordReturn(copy, how);
    this.markRequeued(subscription, copy, how);
    this.addReady(copy);
  }

  private exceedsLimits(incoming?: StoredMessage): boolean {
    const { maxLength = Infinity, maxBytes = Infinity } = this.settings;
    return this.depth + (incoming ? 1 : 0) > maxLength || this.readyBytes + (incoming?.bytes ?? 0) > maxBytes;
  }

  private dispatch(): void {
    this.stalled = undefined;
    for (let consumer; this.depth > 0 && (consumer = this.nextConsumer());) {
      this.send(consumer, this.takeHead() as QueuedCopy);
      this.checkTtl();
    }
  }

  /** Length limits and TTLs are enforced before any redelivery. */
  private afterRequeue(): void {
    this.dropOverflow();
    this.checkTtl();
    this.dispatch();
  }

  private addReady(copy: QueuedCopy): void {
    this.readyQueue.add(copy);
    this.readyBytes += copy.bytes;
  }

  private takeHead(): QueuedCopy | undefined {
    const head = this.readyQueue.head();
    if (head && this.readyQueue.remove(head)) this.readyBytes -= head.bytes;
    return head;
  }

  private dropOverflow(): boolean {
    const before = this.depth;
    while (this.settings.overflow === 'drop-head' && this.exceedsLimits())
      this.dropOrDeadLetter(this.takeHead() as QueuedCopy, 'maxlen');
    return this.depth < before;
  }

  private checkTtl(): void {
    this.ttl.expireMessages();
    this.ttl.scheduleTimer();
  }
}
