import type { Outcome } from '@/lib/document/schema';
import type { RouteFields } from '@/lib/events/event-types';
import { ReadyQueue } from '@/lib/events/ready-queue';
import type { QueueSettings } from '@/lib/semantics/settings/effective-settings';
import type { Cancel } from '../../clock';
import type { ReceivedMessage } from '../../received-message';
import { toReceivedMessage, type StoredMessage } from '../stored-message';
import { joinRotation, BuiltinQueue, type QueuedCopy, type Subscription } from './builtin-queue';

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
  private ttlTimer?: { at: number; cancel: Cancel };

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
    if (consumer) this.send(consumer, copy);
    else if (messageTtlMs === 0 && !deadLetter) this.dropOrDeadLetter(copy, 'expired');
    else {
      this.addReady(copy);
      // RabbitMQ checks the head's TTL only when it knows that the head is new. It misses a new head by
      // priority.
      if (this.dropOverflow() || this.depth === 1) this.expireMessages();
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
    if (this.removeSubscription(subscription)) this.afterRequeue();
  }

  settle(subscription: Subscription, copy: QueuedCopy, outcome: Outcome, modified?: boolean): void {
    this.removeUnacked(subscription, copy);
    if (this.subscriptions.has(subscription) && !this.rotation.includes(subscription))
      joinRotation(this.rotation, subscription);
    if (outcome === 'requeue') {
      this.logRequeue(subscription, copy, 'reject', modified);
      this.addReady(copy);
      return this.afterRequeue();
    }
    if (outcome === 'ack') this.logAck(subscription, copy);
    else this.rejectCopy(subscription, copy, modified);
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
        this.logRequeue(subscription, copy, 'channel-closed');
        this.addReady(copy);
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
    if (copy) this.logRemoved([copy], 'drain');
    this.expireMessages();
    return copy && toReceivedMessage(copy.stored, copy.requeueCount > 0);
  }

  getForConsumer(subscription: Subscription): boolean {
    this.restartQueueExpiry();
    const copy = this.takeHead();
    if (copy) this.send(subscription, copy);
    this.expireMessages();
    return copy !== undefined;
  }

  resumeDeliveries(): void {
    this.deliveriesPaused = false;
    this.dispatch();
  }

  restart(): void {
    const lost = this.readyCopies().filter(({ stored }) => stored.properties.delivery_mode !== PERSISTENT);
    for (const copy of lost) if (this.readyQueue.remove(copy)) this.readyBytes -= copy.stored.bytes;
    this.logRemoved(lost, 'restart');
    this.restartQueueExpiry();
    this.expireMessages();
  }

  purge(): number {
    const copies = this.readyCopies();
    this.readyQueue = new ReadyQueue();
    this.readyBytes = 0;
    this.logRemoved(copies, 'purge');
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
    this.expireMessages();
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
    this.deliver(consumer, copy, toReceivedMessage(copy.stored, copy.requeueCount > 0));
  }

  private dispatch(): void {
    for (let consumer; this.depth > 0 && (consumer = this.nextConsumer());) {
      this.send(consumer, this.takeHead() as QueuedCopy);
      this.expireMessages();
    }
  }

  /** Length limits and TTLs are enforced before any redelivery. */
  private afterRequeue(): void {
    this.dropOverflow();
    this.expireMessages();
    this.dispatch();
  }

  private addReady(copy: QueuedCopy): void {
    this.readyQueue.add(copy);
    this.readyBytes += copy.stored.bytes;
  }

  private takeHead(): QueuedCopy | undefined {
    const head = this.readyQueue.head();
    if (head && this.readyQueue.remove(head)) this.readyBytes -= head.stored.bytes;
    return head;
  }

  private dropOverflow(): boolean {
    const before = this.depth;
    while (this.settings.overflow === 'drop-head' && this.exceedsLimits())
      this.dropOrDeadLetter(this.takeHead() as QueuedCopy, 'maxlen');
    return this.depth < before;
  }

  /**
   * Expires the messages whose TTL has passed, and sets a timer for the next. Only the head of the queue can
   * expire.
   */
  private expireMessages(): void {
    const headExpiresAt = (): number => this.readyQueue.head()?.expiresAt ?? Infinity;
    while (headExpiresAt() <= this.now) this.dropOrDeadLetter(this.takeHead() as QueuedCopy, 'expired');
    const at = headExpiresAt();
    if (at >= (this.ttlTimer?.at ?? Infinity)) return;
    this.ttlTimer?.cancel();
    const onTimer = (): void => {
      this.ttlTimer = undefined;
      this.expireMessages();
    };
    this.ttlTimer = { at, cancel: this.setTimer(at - this.now, onTimer) };
  }
}
