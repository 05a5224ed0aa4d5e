import type { SettleMethod } from '@/lib/document/consumer';
import type { DeathReason } from '@/lib/document/message';
import type { Outcome } from '@/lib/document/schema';
import type { RouteFields } from '@/lib/events/event-types';
import { effectivePriority, type QueueSettings } from '@/lib/semantics/settings/effective-settings';
import {
  deliveryLimitOf,
  goesToTheBack,
  QUORUM_UNLIMITED_PREFETCH,
  retryDelayMs,
  type Return,
} from '@/lib/semantics/settings/redelivery';
import type { ReceivedMessage } from '../../received-message';
import { toQuorumMessage, type StoredMessage } from '../stored-message';
import { BuiltinQueue } from './builtin-queue';
import { DelayedRetries } from './delayed-retries';
import { HeldDeadLetters } from './held-dead-letters';
import { MessageTtl } from './message-ttl';
import type { QueuedCopy } from './queued-copy';
import { QuorumConsumers } from './quorum-consumers';
import { QuorumLimits } from './quorum-limits';
import { QuorumReadyQueue } from './quorum-ready-queue';
import { returnBy, returnCredit, type Subscription } from './subscription';

/**
 * A model of RabbitMQ's quorum queue. Every change goes through `applyCommand`, as it goes through Raft on
 * RabbitMQ.
 */
export class QuorumQueue extends BuiltinQueue {
  readonly writesToDisk = true;
  private readonly isStrict = this.settings.quorumPriorities === 'strict';
  private readyQueue = new QuorumReadyQueue<QueuedCopy>(this.isStrict);
  private readonly consumers = new QuorumConsumers(
    this.subscriptions,
    this.settings.singleActive,
    this.context.profile.singleActiveByPriority,
  );
  /** Cancelled or polling subscriptions that still have unacked messages, and so keep the queue in use. */
  private readonly cancelledWithUnacked = new Set<Subscription>();
  private readonly limits: QuorumLimits = new QuorumLimits(this);
  /** Copies with a TTL of 0. They expire just after their one chance to be delivered. */
  private readonly awaitingFirstOffer = new Set<QueuedCopy>();
  private readonly ttl: MessageTtl = new MessageTtl(this.context.clock, {
    head: () => this.readyQueue.head(),
    expireHead: () =>
      this.isStrict
        ? this.expireEveryLevel()
        : this.dropOrDeadLetter(this.takeHead() as QueuedCopy, 'expired'),
    ...(this.isStrict && {
      nextDeadline: () => Math.min(...this.readyQueue.heads().map(({ expiresAt = Infinity }) => expiresAt)),
    }),
    isExempt: (copy) => this.awaitingFirstOffer.has(copy),
    setTimer: (ms, action) => this.setTimer(ms, action),
    onTimer: () => this.applyCommand(() => this.isStrict && this.expireEveryLevel()),
  });
  private readonly delayed = new DelayedRetries(
    (ms, action) => this.setTimer(ms, action),
    (copy) =>
      this.applyCommand(() => {
        this.logger.logReleased('retry-due', copy);
        this.addReady(copy);
      }),
  );
  private readonly deadLetters: HeldDeadLetters = new HeldDeadLetters({
    now: () => this.context.clock.now(),
    setTimer: (ms, action) => this.setTimer(ms, action),
    publish: (copy, reason, attempt) => this.context.deadLetter(this, copy, reason, attempt),
    onHeld: (copy, reason, path) => this.logger.logDeadLetterHeld(copy, reason, path),
    onDelivered: (copy, wasHeld) => {
      this.context.countCopies(-1);
      if (wasHeld) this.logger.logReleased('dead-letter-sent', copy);
      this.applyCommand(() => undefined);
    },
  });
  /** Whether the queue had room for blocked publishers after its last command. */
  private hadRoom = this.limits.hasRoom;

  get countedMessages(): number {
    return this.depth + this.delayed.size + this.deadLetters.size;
  }

  get countedBytes(): number {
    return this.readyBytes + this.delayed.bytes + this.deadLetters.bytes;
  }

  get depth(): number {
    return this.readyQueue.size;
  }

  protected get isUsed(): boolean {
    return this.subscriptions.size + this.cancelledWithUnacked.size > 0;
  }

  readyCopies(): QueuedCopy[] {
    return this.readyQueue.toArray();
  }

  override hasBlocked(publisher: object): boolean {
    return this.limits.refuses(publisher);
  }

  enqueue(stored: StoredMessage, route: RouteFields, publisher?: object): boolean {
    if (publisher && this.hasBlocked(publisher)) {
      this.rejectPublish(stored, route);
      return false;
    }
    this.applyCommand(() => {
      const copy = this.createCopy(stored, route);
      this.addReady(copy, copy.priority);
      if (copy.expiresAt === undefined || copy.expiresAt > this.context.clock.now()) return;
      this.awaitingFirstOffer.add(copy);
      this.setTimer(0, () => this.applyCommand(() => this.awaitingFirstOffer.clear()));
    });
    return true;
  }

  subscribe(subscription: Subscription): void {
    subscription.credit = subscription.options.prefetch || QUORUM_UNLIMITED_PREFETCH;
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
      this.removeUnacked(subscription, copy);
      if (outcome === 'ack') this.ackCopy(subscription, copy);
      else if (outcome === 'requeue')
        this.requeue(subscription, copy, returnBy(subscription, outcome, method));
      else {
        this.recordReturn(copy, returnBy(subscription, outcome, method));
        this.rejectCopy(subscription, copy, method);
      }
      this.onSubscriptionChanged(subscription);
      if (outcome !== 'requeue' || this.context.profile.electsAfterRequeue) this.consumers.elect();
    });
  }

  override onConsumerTimeout(subscription: Subscription, copies: QueuedCopy[]): void {
    this.applyCommand(() => {
      this.endSubscription(subscription, copies, 'timeout');
      this.consumers.elect();
    });
  }

  onCreditChanged(subscription: Subscription): void {
    this.applyCommand(() => this.consumers.update(subscription));
  }

  onConsumerChannelClosed(subscriptions: Subscription[]): void {
    this.applyCommand(() => {
      for (const subscription of subscriptions)
        this.endSubscription(subscription, [...subscription.unacked.values()], 'channel-closed');
      this.consumers.elect();
    });
  }

  /** The queue monitors publishers as well as consumers, and holds an election when any of them closes. */
  onPublisherClosed(publisher: object): void {
    if (this.limits.forget(publisher)) this.applyCommand(() => this.consumers.elect());
  }

  getForDrain(): ReceivedMessage | undefined {
    this.restartQueueExpiry();
    let copy: QueuedCopy | undefined;
    this.applyCommand(() => {
      copy = this.takeHead();
      if (copy) this.discard([copy], 'drain');
    });
    return copy && toQuorumMessage(copy, this.context.profile);
  }

  getForConsumer(subscription: Subscription): boolean {
    this.restartQueueExpiry();
    let copy: QueuedCopy | undefined;
    this.applyCommand(() => {
      copy = this.takeHead();
      if (!copy) return;
      if (!subscription.options.autoAck) this.cancelledWithUnacked.add(subscription);
      this.deliver(subscription, copy, toQuorumMessage(copy, this.context.profile));
    });
    return copy !== undefined;
  }

  resumeDeliveries(): void {
    this.applyCommand(() => (this.deliveriesPaused = false));
  }

  /** A quorum queue writes every message to disk, persistent or not. */
  restart(): void {
    this.restartQueueExpiry();
    this.deadLetters.retry();
  }

  override delete(): void {
    super.delete();
    this.context.countCopies(-this.delayed.takeAll().length - this.deadLetters.takeAll().length);
  }

  purge(): number {
    const deadLetters = this.context.profile.purgesHeldDeadLetters ? this.deadLetters.takeAll() : [];
    const copies = [...this.readyCopies(), ...this.delayed.takeAll(), ...deadLetters];
    this.applyCommand(() => {
      this.readyQueue = new QuorumReadyQueue(this.isStrict);
      this.readyBytes = 0;
      this.discard(copies, 'purge');
    });
    return copies.length;
  }

  declarePassive(): number {
    return this.depth;
  }

  configure(settings: QueueSettings): void {
    this.applyCommand(() => {
      this.settings = settings;
      // RabbitMQ drops the held dead letters when the queue stops dead-lettering at least once.
      if (settings.deadLetter?.atLeastOnce) this.deadLetters.retry();
      else this.discard(this.deadLetters.takeAll(), 'purge');
    });
    this.restartQueueExpiry();
  }

  protected override sendDeadLetter(copy: QueuedCopy, reason: DeathReason): void {
    if (!this.context.profile.deadLetterKeepsFailures)
      copy.stored = { ...copy.stored, failedDeliveries: undefined };
    if (!this.settings.deadLetter?.atLeastOnce) return super.sendDeadLetter(copy, reason);
    this.context.countCopies(1);
    this.deadLetters.add(copy, reason);
  }

  /**
   * Makes a change, and then does what follows every change: expiry, deliveries, and last the length limits.
   */
  private applyCommand(change: () => unknown): void {
    change();
    this.dispatch();
    this.dropOverflow();
    this.limits.updatePublishers(this.hadRoom);
    this.hadRoom = this.limits.hasRoom;
    this.delayed.schedule();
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
    this.deliver(consumer, copy, toQuorumMessage(copy, this.context.profile));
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

  private endSubscription(subscription: Subscription, returned: QueuedCopy[], cause: Return['cause']): void {
    for (const copy of returned) {
      this.removeUnacked(subscription, copy);
      this.requeue(subscription, copy, { cause });
    }
    this.subscriptions.delete(subscription);
    this.cancelledWithUnacked.add(subscription);
    this.onSubscriptionChanged(subscription);
  }

  private requeue(subscription: Subscription, copy: QueuedCopy, how: Return): void {
    const {
      settings,
      context: { profile },
    } = this;
    this.recordReturn(copy, how);
    const { failedDeliveries = 0 } = copy.stored;
    const counted = profile.nackCountsAsFailure ? copy.requeueCount + 1 : failedDeliveries;
    const isOverLimit = counted > (deliveryLimitOf(settings, profile) ?? Infinity);
    const delayMs = isOverLimit ? undefined : retryDelayMs(how, failedDeliveries, settings, profile);
    this.markRequeued(subscription, copy, how, delayMs);
    if (isOverLimit) this.dropOrDeadLetter(copy, 'delivery_limit');
    else if (delayMs !== undefined) this.delayed.add(copy, delayMs);
    else
      this.addReady(
        copy,
        goesToTheBack(how, settings, profile) ? effectivePriority(settings, {}) : undefined,
      );
  }

  /** Without a priority, the copy joins the requeued ones, which are delivered first. */
  private addReady(copy: QueuedCopy, priority?: number): void {
    if (priority === undefined) this.readyQueue.addReturned(copy);
    else this.readyQueue.add(copy, priority);
    this.readyBytes += copy.bytes;
  }

  /** With strict priorities, the TTL is checked at the head of each priority. The oldest head expires first. */
  private expireEveryLevel(): void {
    for (;;) {
      const expired = this.readyQueue.heads().filter((head) => this.ttl.isExpired(head));
      const [copy] = expired.sort((a, b) => (a.expiresAt ?? 0) - (b.expiresAt ?? 0) || a.copy - b.copy);
      if (!copy) return;
      this.readyQueue.takeHead(copy);
      this.readyBytes -= copy.bytes;
      this.dropOrDeadLetter(copy, 'expired');
    }
  }

  private onSubscriptionChanged(subscription: Subscription): void {
    this.consumers.update(subscription);
    if (subscription.unacked.size === 0 && this.cancelledWithUnacked.delete(subscription))
      this.restartQueueExpiry();
  }

  private takeHead(): QueuedCopy | undefined {
    const copy = this.readyQueue.take();
    this.readyBytes -= copy?.bytes ?? 0;
    return copy;
  }

  private dropOverflow(): void {
    if (this.settings.overflow !== 'drop-head') return;
    const dropped: QueuedCopy[] = [];
    while (this.depth > 0 && this.limits.isExceeded) dropped.push(this.takeHead() as QueuedCopy);
    if (!this.context.profile.overflowsOldestFirst) dropped.reverse();
    for (const copy of dropped) this.dropOrDeadLetter(copy, 'maxlen');
  }
}
