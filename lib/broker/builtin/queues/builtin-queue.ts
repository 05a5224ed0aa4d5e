import type { SettleMethod } from '@/lib/document/consumer';
import type { DeathReason } from '@/lib/document/message';
import type { Outcome, Queue } from '@/lib/document/schema';
import type { RouteFields } from '@/lib/events/event-types';
import { effectivePriority, type QueueSettings } from '@/lib/semantics/settings/effective-settings';
import { overheadBytes } from '@/lib/semantics/settings/message-size';
import { isFailedDelivery, type Return } from '@/lib/semantics/settings/redelivery';
import type { VersionProfile } from '@/lib/semantics/version-profile';
import type { BrokerContext } from '../../broker-context';
import type { Cancel } from '../../clock';
import { settlementFields } from '../../consumer-channel';
import type { ReceivedMessage } from '../../received-message';
import type { MailboxScheduler } from '../mailbox-scheduler';
import type { StoredMessage } from '../stored-message';
import type { ConfirmedDeadLetter } from './held-dead-letters';
import { ttlDeadline } from './message-ttl';
import { QueueLogger } from './queue-logger';
import type { QueuedCopy } from './queued-copy';
import { returnCredit, type Subscription } from './subscription';

/** What a queue needs from its vhost. */
export interface QueueContext extends BrokerContext {
  vhost: string;
  profile: VersionProfile;
  scheduler: MailboxScheduler;
  /** Updates the broker's total of copies, which has a limit. */
  countCopies(change: number): void;
  deadLetter(
    queue: BuiltinQueue,
    copy: QueuedCopy,
    reason: DeathReason,
    confirmed?: ConfirmedDeadLetter,
  ): void;
  deleteQueue(queue: BuiltinQueue, cause: 'auto-delete' | 'expired' | 'owner-gone' | 'restart'): void;
}

/**
 * The base class of ClassicQueue, QuorumQueue and StreamQueue. A subclass decides when a copy is queued, delivered, acked
 * or dead-lettered. The methods here make that change, and QueueLogger logs its event.
 */
export abstract class BuiltinQueue {
  readonly name: string;
  /** The subscriptions that have not been cancelled, oldest first. */
  readonly subscriptions = new Set<Subscription>();
  deleted = false;
  unackedCount = 0;
  /** While this is set, the queue delivers nothing. */
  protected deliveriesPaused = false;
  /** The total size of the ready messages. */
  protected readyBytes = 0;
  protected readonly logger: QueueLogger;
  private cancelQueueExpiry?: Cancel;

  constructor(
    readonly declared: Queue,
    readonly brokerName: string,
    public settings: QueueSettings,
    protected readonly context: QueueContext,
  ) {
    this.name = declared.name;
    this.logger = new QueueLogger(context.emit, context.vhost, this.name);
    this.restartQueueExpiry();
  }

  /**
   * A queue that writes each change to disk before acting on it loses races against a queue that does not.
   */
  abstract readonly writesToDisk: boolean;
  abstract get depth(): number;
  /** In delivery order. */
  abstract readyCopies(): QueuedCopy[];
  /**
   * Returns false if the queue refuses the message. `publisher` is its channel, and is undefined for a dead
   * letter.
   */
  abstract enqueue(stored: StoredMessage, route: RouteFields, publisher?: object): boolean;
  /** Whether the queue has told this publisher that it is full. Only a quorum queue does that. */
  hasBlocked?(publisher: object): boolean;
  abstract subscribe(subscription: Subscription): void;
  abstract cancel(subscription: Subscription): void;
  /** Handles a consumer's ack, reject or requeue. */
  abstract settle(
    subscription: Subscription,
    copy: QueuedCopy,
    outcome: Outcome,
    method?: SettleMethod,
  ): void;
  /** Takes back copies that a subscription with a `timeoutMs` has held for too long, and ends it. */
  onConsumerTimeout?(subscription: Subscription, copies: QueuedCopy[]): void;
  /** Called when an AMQP 1.0 subscription's credit is withdrawn or granted. */
  abstract onCreditChanged(subscription: Subscription): void;
  /** Removes a closed channel's subscriptions, and requeues their unacked messages. */
  abstract onConsumerChannelClosed(subscriptions: Subscription[]): void;
  /** `basic.get` with auto-ack, for a `drain` step. */
  abstract getForDrain(): ReceivedMessage | undefined;
  /** `basic.get` for a polling consumer. Returns false if the queue is empty. */
  abstract getForConsumer(subscription: Subscription): boolean;
  abstract purge(): number;
  /** Simulates a broker restart: only what would be on disk is kept. */
  abstract restart(): void;
  abstract configure(settings: QueueSettings): void;
  /** Returns the number of ready messages. */
  abstract declarePassive(): number;
  protected abstract get isUsed(): boolean;

  /** Called when a channel that may have published to this queue closes. */
  abstract onPublisherClosed(publisher: object): void;

  /**
   * Used while several channels close together, so that they do not receive each other's requeued messages.
   */
  pauseDeliveries(): void {
    this.deliveriesPaused = true;
  }

  abstract resumeDeliveries(): void;

  delete(): void {
    this.deleted = true;
    this.cancelQueueExpiry?.();
    this.context.countCopies(-this.depth - this.unackedCount);
    for (const subscription of this.subscriptions)
      this.context.scheduler.send(this, subscription, subscription.onCancel);
    this.subscriptions.clear();
  }

  protected setTimer(ms: number, action: () => void): Cancel {
    return this.context.clock.after(
      ms,
      () => this.deleted || this.context.scheduler.runToCompletion(action, ms === 0),
    );
  }

  /** Restarts the `x-expires` timer, which deletes an unused queue. For the TTL of messages, see MessageTtl. */
  protected restartQueueExpiry(): void {
    const { expiresMs } = this.settings;
    this.cancelQueueExpiry?.();
    if (expiresMs !== undefined)
      this.cancelQueueExpiry = this.setTimer(
        expiresMs,
        () => this.isUsed || this.context.deleteQueue(this, 'expired'),
      );
  }

  /** Creates a message's copy in this queue, with its priority and its TTL deadline. */
  protected createCopy(stored: StoredMessage, route: RouteFields): QueuedCopy {
    const priority = effectivePriority(this.settings, stored.properties);
    const expiresAt = ttlDeadline(this.settings, stored, this.context.clock);
    const bytes = stored.bytes + overheadBytes(stored.message, this.settings, this.context.profile);
    const copy = { copy: this.context.nextId('copy'), stored, priority, bytes, expiresAt, requeueCount: 0 };
    this.logger.logQueued(copy, route);
    this.context.countCopies(1);
    return copy;
  }

  /** Refuses a message because the queue is full, and dead-letters it if the overflow is reject-publish-dlx. */
  protected rejectPublish(stored: StoredMessage, route: RouteFields): void {
    const copy = { copy: this.context.nextId('copy'), stored, priority: 0, bytes: 0, requeueCount: 0 };
    const { overflow, deadLetter } = this.settings;
    const deadLetterExchange = overflow === 'reject-publish-dlx' ? deadLetter?.exchange : undefined;
    this.logger.logTurnedAway(copy, route, deadLetterExchange);
    if (deadLetterExchange !== undefined) this.context.deadLetter(this, copy, 'maxlen');
  }

  /** Sends a copy to a subscription. Without auto-ack, the copy is then unacked. */
  protected deliver(subscription: Subscription, copy: QueuedCopy, message: ReceivedMessage): void {
    const { autoAck, protocol } = subscription.options;
    const { failedDeliveries = 0 } = copy.stored;
    // AMQP 1.0 has `first-acquirer` instead of `redelivered`, and a failed delivery anywhere clears it.
    const content = protocol
      ? {
          ...message,
          redelivered: message.redelivered || failedDeliveries > 0,
          delivery_count: failedDeliveries,
        }
      : message;
    subscription.credit--;
    if (autoAck) this.context.countCopies(-1);
    else this.addUnacked(subscription, copy);
    this.logger.logDelivered(copy, subscription, content.redelivered);
    const delivery = {
      message: copy.stored.message.id,
      copy: copy.copy,
      requeueCount: copy.requeueCount,
      content,
    };
    this.context.scheduler.send(this, subscription, () => subscription.onDelivery(delivery));
  }

  /** Takes a copy from its consumer's unacked messages, before it is acked, rejected or requeued. */
  protected removeUnacked(subscription: Subscription, copy: QueuedCopy): void {
    subscription.unacked.delete(copy.copy);
    returnCredit(subscription);
    this.unackedCount--;
  }

  protected ackCopy(subscription: Subscription, copy: QueuedCopy): void {
    this.context.countCopies(-1);
    this.logger.logAck(copy, subscription);
  }

  /** Counts a failed delivery, if RabbitMQ takes this return for one. */
  protected recordReturn(copy: QueuedCopy, how: Return): void {
    if (isFailedDelivery(how, this.context.profile))
      copy.stored = { ...copy.stored, failedDeliveries: (copy.stored.failedDeliveries ?? 0) + 1 };
  }

  /** The subclass must then put the copy back among its ready or delayed messages, or dead-letter it. */
  protected markRequeued(subscription: Subscription, copy: QueuedCopy, how: Return, delayMs?: number): void {
    copy.requeueCount++;
    this.logger.logRequeued(copy, subscription, how, delayMs);
  }

  protected rejectCopy(
    { recipient: { consumer }, options }: Subscription,
    copy: QueuedCopy,
    method?: SettleMethod,
  ): void {
    this.dropOrDeadLetter(copy, 'rejected', { consumer, ...settlementFields(options, 'reject', method) });
  }

  /** Ends a copy that expired, overflowed or was rejected. It goes to the dead-letter exchange if there is one. */
  protected dropOrDeadLetter(copy: QueuedCopy, reason: DeathReason, by?: { consumer: string }): void {
    this.context.countCopies(-1);
    this.logger.logDied(copy, reason, this.settings.deadLetter?.exchange, by);
    this.sendDeadLetter(copy, reason);
  }

  protected sendDeadLetter(copy: QueuedCopy, reason: DeathReason): void {
    this.context.deadLetter(this, copy, reason);
  }

  /** Ends copies without dead-lettering them. */
  protected discard(copies: QueuedCopy[], cause: 'purge' | 'drain' | 'restart'): void {
    if (copies.length === 0) return;
    this.context.countCopies(-copies.length);
    this.logger.logRemoved(copies, cause);
  }

  private addUnacked(subscription: Subscription, copy: QueuedCopy): void {
    subscription.unacked.set(copy.copy, copy);
    this.unackedCount++;
  }
}
