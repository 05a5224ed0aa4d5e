import type { SettleMethod } from '@/lib/document/consumer';
import type { Outcome } from '@/lib/document/schema';
import type { RouteFields } from '@/lib/events/event-types';
import type { QueueSettings } from '@/lib/semantics/settings/effective-settings';
import { deliveryLimitOf } from '@/lib/semantics/settings/redelivery';
import type { ReceivedMessage } from '../../received-message';
import { toReceivedMessage, type StoredMessage } from '../stored-message';
import { BuiltinQueue } from './builtin-queue';
import { MessageTtl } from './message-ttl';
import type { QueuedCopy } from './queued-copy';
import { QuorumConsumers } from './quorum-consumers';
import { QuorumReadyQueue } from './quorum-ready-queue';
import { returnCredit, type Subscription } from './subscription';

/** A quorum queue treats a prefetch of 0 as this number. */
const UNLIMITED_PREFETCH = 2_000;

/** Blocked publishers may send again when the queue has shrunk to this fraction of its limits. */
const RESUME_SHARE = 0.8;

function toQuorumMessage({ stored, requeueCount }: QueuedCopy): ReceivedMessage {
  const count = requeueCount > 0 ? requeueCount : stored.failedDeliveries;
  return toReceivedMessage(
    stored,
    count !== undefined,
    count === undefined ? undefined : { 'x-delivery-count': count },
  );
}

function markFailed(copy: QueuedCopy): void {
  copy.stored = { ...copy.stored, failedDeliveries: (copy.stored.failedDeliveries ?? 0) + 1 };
}

/**
 * A model of RabbitMQ's quorum queue. Every change goes through `applyCommand`, as it goes through Raft on
 * RabbitMQ.
 */
export class QuorumQueue extends BuiltinQueue {
  readonly writesToDisk = true;
  private readyQueue = new QuorumReadyQueue<QueuedCopy>();
  private readonly consumers = new QuorumConsumers(this.subscriptions, this.settings.singleActive);
  /** Cancelled or polling subscriptions that still have unacked messages, and so keep the queue in use. */
  private readonly cancelledWithUnacked = new Set<Subscription>();
  /** Has an entry for each channel that has published to this queue. */
  private readonly isPublisherBlocked = new Map<object, boolean>();
  /** Copies with a TTL of 0. They expire just after their one chance to be delivered. */
  private readonly awaitingFirstOffer = new Set<QueuedCopy>();
  private readonly ttl: MessageTtl = new MessageTtl(this.context.clock, {
    head: () => this.readyQueue.head(),
    expireHead: () => this.dropOrDeadLetter(this.takeHead() as QueuedCopy, 'expired'),
    isExempt: (copy) => this.awaitingFirstOffer.has(copy),
    setTimer: (ms, action) => this.setTimer(ms, action),
    onTimer: () => this.applyCommand(() => undefined),
  });

  get depth(): number {
    return this.readyQueue.size;
  }

  protected get isUsed(): boolean {
    return this.subscriptions.size + this.cancelledWithUnacked.size > 0;
  }

  readyCopies(): QueuedCopy[] {
    return this.readyQueue.toArray();
  }

  /**
   * The queue blocks its publishers only after it has exceeded its limit. Their later messages are then
   * refused.
   */
  enqueue(stored: StoredMessage, route: RouteFields, publisher?: object): boolean {
    if (publisher && !this.isPublisherBlocked.has(publisher)) {
      this.isPublisherBlocked.set(
        publisher,
        this.settings.overflow === 'reject-publish' && this.exceedsLimits(),
      );
    }
    if (publisher && this.isPublisherBlocked.get(publisher)) {
      this.rejectPublish(stored, route);
      return false;
    }
    this.applyCommand(() => {
      const copy = this.createCopy(stored, route);
      this.readyQueue.add(copy, copy.priority > 0);
      this.readyBytes += stored.bytes;
      if (copy.expiresAt === undefined || copy.expiresAt > this.context.clock.now()) return;
      this.awaitingFirstOffer.add(copy);
      this.setTimer(0, () => this.applyCommand(() => this.awaitingFirstOffer.clear()));
    });
    return true;
  }

  subscribe(subscription: Subscription): void {
    subscription.credit = subscription.options.prefetch || UNLIMITED_PREFETCH;
    this.applyCommand(() => {
      this.subscriptions.add(subscription);
      this.consumers.update(subscription);
      this.consumers.elect();
    });
  }

  cancel(subscription: Subscription): void {
    this.applyCommand(() => {
      this.subscriptions.delete(subscription);
      this.cancelledWithUnacked.add(subscription);
      this.onSubscriptionChanged(subscription);
      this.consumers.elect();
    });
  }

  settle(subscription: Subscription, copy: QueuedCopy, outcome: Outcome, method?: SettleMethod): void {
    this.applyCommand(() => {
      const modified = method === 'modified';
      this.removeUnacked(subscription, copy);
      if (outcome === 'requeue' && modified) markFailed(copy);
      if (outcome === 'requeue') this.requeue(subscription, copy, 'reject', method);
      else if (outcome === 'ack') this.ackCopy(subscription, copy);
      else {
        if (!modified) markFailed(copy);
        this.rejectCopy(subscription, copy, method);
      }
      this.onSubscriptionChanged(subscription);
      // RabbitMQ 4.0 holds no election after a requeue, even if that leaves no consumer active.
      if (outcome !== 'requeue') this.consumers.elect();
    });
  }

  onCreditChanged(subscription: Subscription): void {
    this.applyCommand(() => this.consumers.update(subscription));
  }

  onConsumerChannelClosed(subscriptions: Subscription[]): void {
    this.applyCommand(() => {
      for (const subscription of subscriptions) {
        for (const copy of subscription.unacked.values()) {
          this.removeUnacked(subscription, copy);
          markFailed(copy);
          this.requeue(subscription, copy, 'channel-closed');
        }
        this.subscriptions.delete(subscription);
        this.cancelledWithUnacked.add(subscription);
        this.onSubscriptionChanged(subscription);
      }
      this.consumers.elect();
    });
  }

  /** The queue monitors publishers as well as consumers, and holds an election when any of them closes. */
  onPublisherClosed(publisher: object): void {
    if (this.isPublisherBlocked.delete(publisher)) this.applyCommand(() => this.consumers.elect());
  }

  getForDrain(): ReceivedMessage | undefined {
    this.restartQueueExpiry();
    let copy: QueuedCopy | undefined;
    this.applyCommand(() => {
      copy = this.takeHead();
      if (copy) this.discard([copy], 'drain');
    });
    return copy && toQuorumMessage(copy);
  }

  getForConsumer(subscription: Subscription): boolean {
    this.restartQueueExpiry();
    let copy: QueuedCopy | undefined;
    this.applyCommand(() => {
      copy = this.takeHead();
      if (!copy) return;
      if (!subscription.options.autoAck) this.cancelledWithUnacked.add(subscription);
      this.deliver(subscription, copy, toQuorumMessage(copy));
    });
    return copy !== undefined;
  }

  resumeDeliveries(): void {
    this.applyCommand(() => (this.deliveriesPaused = false));
  }

  /** A quorum queue writes every message to disk, persistent or not. */
  restart(): void {
    this.restartQueueExpiry();
  }

  purge(): number {
    const copies = this.readyCopies();
    this.applyCommand(() => {
      this.readyQueue = new QuorumReadyQueue();
      this.readyBytes = 0;
      this.discard(copies, 'purge');
    });
    return copies.length;
  }

  declarePassive(): number {
    return this.depth;
  }

  configure(settings: QueueSettings): void {
    this.applyCommand(() => (this.settings = settings));
    this.restartQueueExpiry();
  }

  /**
   * Makes a change, and then does what follows every change: expiry, deliveries, and last the length limits.
   */
  private applyCommand(change: () => unknown): void {
    const hadRoom = this.hasRoom;
    change();
    this.dispatch();
    this.enforceLimits(hadRoom);
    this.ttl.scheduleTimer();
  }

  /** Delivers while a consumer has credit. The head's TTL is checked before each delivery. */
  private dispatch(): void {
    for (;;) {
      this.ttl.expireMessages();
      const consumer = this.depth > 0 && !this.deliveriesPaused && this.consumers.next();
      if (!consumer) return;
      this.send(consumer, this.takeHead() as QueuedCopy);
    }
  }

  private send(consumer: Subscription, copy: QueuedCopy): void {
    this.deliver(consumer, copy, toQuorumMessage(copy));
    this.consumers.update(consumer);
    if (!consumer.options.autoAck) return;
    // For a quorum queue, auto-ack means that the channel acks immediately, so the prefetch still applies.
    const ack = (): void => {
      returnCredit(consumer);
      this.consumers.update(consumer);
      this.consumers.elect();
    };
    this.context.scheduler.send(consumer, this, () => this.deleted || this.applyCommand(ack));
  }

  private requeue(
    subscription: Subscription,
    copy: QueuedCopy,
    cause: 'reject' | 'channel-closed',
    method?: SettleMethod,
  ): void {
    const deliveryLimit = deliveryLimitOf(this.settings, this.context.profile) ?? -1;
    this.markRequeued(subscription, copy, cause, method);
    if (deliveryLimit >= 0 && copy.requeueCount > deliveryLimit)
      return this.dropOrDeadLetter(copy, 'delivery_limit');
    // With no delivery limit, a requeued message goes to the back, and loses its priority.
    if (deliveryLimit < 0 && cause === 'reject') this.readyQueue.add(copy, false);
    else this.readyQueue.addReturned(copy);
    this.readyBytes += copy.stored.bytes;
  }

  private onSubscriptionChanged(subscription: Subscription): void {
    this.consumers.update(subscription);
    if (subscription.unacked.size === 0 && this.cancelledWithUnacked.delete(subscription))
      this.restartQueueExpiry();
  }

  private takeHead(): QueuedCopy | undefined {
    const copy = this.readyQueue.take();
    this.readyBytes -= copy?.stored.bytes ?? 0;
    return copy;
  }

  private get hasRoom(): boolean {
    const { maxLength, maxBytes } = this.settings;
    if ((maxLength ?? maxBytes) === undefined) return false;
    const fits = (amount: number, limit = Infinity): boolean => amount <= Math.trunc(limit * RESUME_SHARE);
    return fits(this.depth, maxLength) && fits(this.readyBytes, maxBytes);
  }

  private enforceLimits(hadRoom: boolean): void {
    const { overflow, maxLength, maxBytes } = this.settings;
    const setAllBlocked = (isBlocked: boolean): void =>
      this.isPublisherBlocked.forEach((_was, publisher) => this.isPublisherBlocked.set(publisher, isBlocked));
    if ((maxLength ?? maxBytes) === undefined) return setAllBlocked(false);
    if (overflow === 'reject-publish') {
      if (this.exceedsLimits()) setAllBlocked(true);
      else if (this.hasRoom && !hadRoom) setAllBlocked(false);
      return;
    }
    const dropped: QueuedCopy[] = [];
    while (this.exceedsLimits()) dropped.push(this.takeHead() as QueuedCopy);
    // Messages that are dropped together are dead-lettered newest first.
    for (const copy of dropped.reverse()) this.dropOrDeadLetter(copy, 'maxlen');
  }
}
