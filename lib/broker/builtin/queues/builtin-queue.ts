import type { DeathReason } from '@/lib/document/message';
import type { Outcome, Queue } from '@/lib/document/schema';
import { ackedEvent, deliveredEvent, queuedEvent } from '@/lib/events/common-events';
import type { CopyMap } from '@/lib/events/copy-map';
import type { CopyFields, RouteFields } from '@/lib/events/event-types';
import {
  effectiveTtlMs,
  effectivePriority,
  type QueueSettings,
} from '@/lib/semantics/settings/effective-settings';
import type { BrokerContext } from '../../broker-context';
import type { Cancel } from '../../clock';
import { amqp1OutcomeOf, type ConsumeOptions, type Delivery, type Recipient } from '../../consumer-channel';
import type { ReceivedMessage } from '../../received-message';
import type { MailboxScheduler } from '../mailbox-scheduler';
import type { StoredMessage } from '../stored-message';

/** One message's entry in one queue. */
export interface QueuedCopy {
  /** The copy's id in the run. */
  copy: number;
  stored: StoredMessage;
  priority: number;
  /** When the copy's TTL passes, on the run's clock. */
  expiresAt?: number;
  /** How often the copy has been requeued. */
  requeueCount: number;
}

/** One `basic.consume`. After it is cancelled, it still exists while it has unacked messages. */
export interface Subscription {
  recipient: Recipient;
  /** Set when this represents a channel's basic.get calls. The queue does not count it as a consumer. */
  isPolling?: true;
  /** Set when this represents a shovel: the destination vhost. */
  shovelVhost?: string;
  /** Set while an AMQP 1.0 receiver is paused: the credit that it gets back when it resumes. */
  pausedCredit?: number;
  options: ConsumeOptions;
  priority: number;
  /** How many more messages the queue may deliver to it. */
  credit: number;
  unacked: CopyMap<QueuedCopy>;
  onDelivery(delivery: Delivery): void;
  onCancel(): void;
}

/** What a queue needs from its vhost. */
export interface QueueContext extends BrokerContext {
  vhost: string;
  scheduler: MailboxScheduler;
  /** Updates the broker's total of copies, which has a limit. */
  countCopies(change: number): void;
  deadLetter(queue: BuiltinQueue, copy: QueuedCopy, reason: DeathReason): void;
  deleteQueue(queue: BuiltinQueue, cause: 'auto-delete' | 'expired' | 'owner-gone' | 'restart'): void;
}

export function returnCredit(subscription: Subscription): void {
  if (subscription.pausedCredit === undefined) subscription.credit++;
  else subscription.pausedCredit++;
}

/** Inserts a subscription into a round-robin order, after all others of the same or a higher priority. */
export function joinRotation(rotation: Subscription[], subscription: Subscription): void {
  let index = rotation.push(subscription) - 1;
  for (; index > 0 && (rotation[index - 1] as Subscription).priority < subscription.priority; index--)
    rotation[index] = rotation[index - 1] as Subscription;
  rotation[index] = subscription;
}

/**
 * The base class of ClassicQueue and QuorumQueue. A subclass decides when a copy is queued, delivered, acked
 * or dead-lettered. The methods here make that change and log its event.
 */
export abstract class BuiltinQueue {
  readonly name: string;
  /** The subscriptions that have not been cancelled, oldest first. */
  readonly subscriptions = new Set<Subscription>();
  deleted = false;
  unackedCount = 0;
  /** While this is set, the queue delivers nothing. */
  protected deliveriesPaused = false;
  /** The total size of the ready messages' bodies. */
  protected readyBytes = 0;
  private cancelQueueExpiry?: Cancel;

  constructor(
    readonly declared: Queue,
    readonly brokerName: string,
    public settings: QueueSettings,
    protected readonly context: QueueContext,
  ) {
    this.name = declared.name;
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
  abstract subscribe(subscription: Subscription): void;
  abstract cancel(subscription: Subscription): void;
  /** Handles a consumer's ack, reject or requeue. */
  abstract settle(subscription: Subscription, copy: QueuedCopy, outcome: Outcome, modified?: boolean): void;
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

  protected get now(): number {
    return this.context.clock.now();
  }

  protected setTimer(ms: number, action: () => void): Cancel {
    return this.context.clock.after(
      ms,
      () => this.deleted || this.context.scheduler.runToCompletion(action, ms === 0),
    );
  }

  /** Restarts the `x-expires` timer, which deletes the queue if it is unused. */
  protected restartQueueExpiry(): void {
    const { expiresMs } = this.settings;
    this.cancelQueueExpiry?.();
    if (expiresMs !== undefined)
      this.cancelQueueExpiry = this.setTimer(
        expiresMs,
        () => this.isUsed || this.context.deleteQueue(this, 'expired'),
      );
  }

  protected exceedsLimits(incoming?: StoredMessage): boolean {
    const { maxLength = Infinity, maxBytes = Infinity } = this.settings;
    return this.depth + (incoming ? 1 : 0) > maxLength || this.readyBytes + (incoming?.bytes ?? 0) > maxBytes;
  }

  /** Creates a message's copy, with its priority and its TTL deadline, and logs the `queued` event. */
  protected createCopy(stored: StoredMessage, route: RouteFields): QueuedCopy {
    const ttlMs = effectiveTtlMs(this.settings, stored.properties);
    const priority = effectivePriority(this.settings, stored.properties);
    const expiresAt = ttlMs === undefined ? undefined : this.now + ttlMs;
    const copy = { copy: this.context.nextId('copy'), stored, priority, expiresAt, requeueCount: 0 };
    this.context.emit(queuedEvent(this.context.vhost, this.eventFields(copy), copy, stored.deaths, route));
    this.context.countCopies(1);
    return copy;
  }

  /** Logs that a full queue refused a message, and dead-letters it if the overflow is reject-publish-dlx. */
  protected rejectPublish(stored: StoredMessage, { path, from }: RouteFields): void {
    const copy = { copy: this.context.nextId('copy'), stored, priority: 0, requeueCount: 0 };
    const { overflow, deadLetter } = this.settings;
    const deadLetterExchange = overflow === 'reject-publish-dlx' ? deadLetter?.exchange : undefined;
    this.context.emit({ type: 'turned-away', ...this.eventFields(copy), path, from, deadLetterExchange });
    if (deadLetterExchange !== undefined) this.context.deadLetter(this, copy, 'maxlen');
  }

  /** Logs the `delivered` event (`shovelled` for a shovel), and sends the copy to the subscription. */
  protected deliver(subscription: Subscription, copy: QueuedCopy, content: ReceivedMessage): void {
    const {
      recipient,
      shovelVhost: to,
      options: { autoAck, protocol },
    } = subscription;
    subscription.credit--;
    if (autoAck) this.context.countCopies(-1);
    else this.addUnacked(subscription, copy);
    const fields = this.eventFields(copy);
    const flags = { redelivered: content.redelivered, autoAck };
    this.context.emit(
      to === undefined
        ? deliveredEvent(fields.vhost, fields, recipient, flags)
        : { type: 'shovelled', ...fields, to },
    );
    const delivery = {
      message: copy.stored.message.id,
      copy: copy.copy,
      requeueCount: copy.requeueCount,
      content: protocol ? { ...content, delivery_count: copy.stored.failedDeliveries ?? 0 } : content,
    };
    this.context.scheduler.send(this, subscription, () => subscription.onDelivery(delivery));
  }

  /** Takes a copy from its consumer's unacked messages, before it is acked, rejected or requeued. */
  protected removeUnacked(subscription: Subscription, copy: QueuedCopy): void {
    subscription.unacked.delete(copy.copy);
    returnCredit(subscription);
    this.unackedCount--;
  }

  /** Logs the `acked` event. Every ack on the built-in broker ends here. */
  protected logAck({ recipient: { consumer }, options }: Subscription, copy: QueuedCopy): void {
    this.context.countCopies(-1);
    this.context.emit(
      ackedEvent(
        this.context.vhost,
        this.eventFields(copy),
        consumer,
        amqp1OutcomeOf(options, 'ack').outcome,
      ),
    );
  }

  protected logRequeue(
    { recipient: { consumer }, options }: Subscription,
    copy: QueuedCopy,
    cause: 'reject' | 'channel-closed',
    modified?: boolean,
  ): void {
    copy.requeueCount++;
    this.context.emit({
      type: 'requeued',
      ...this.eventFields(copy),
      consumer,
      cause,
      ...(cause === 'reject' && amqp1OutcomeOf(options, 'requeue', modified)),
    });
  }

  protected rejectCopy(
    { recipient: { consumer }, options }: Subscription,
    copy: QueuedCopy,
    modified?: boolean,
  ): void {
    this.dropOrDeadLetter(copy, 'rejected', { consumer, ...amqp1OutcomeOf(options, 'reject', modified) });
  }

  /** Logs the `died` event, and passes the copy to the dead-letter exchange if the queue has one. */
  protected dropOrDeadLetter(copy: QueuedCopy, reason: DeathReason, by?: { consumer: string }): void {
    const deadLetterExchange = this.settings.deadLetter?.exchange;
    this.context.countCopies(-1);
    this.context.emit({ type: 'died', ...this.eventFields(copy), reason, ...by, deadLetterExchange });
    this.context.deadLetter(this, copy, reason);
  }

  protected logRemoved(copies: QueuedCopy[], cause: 'purge' | 'drain' | 'restart'): void {
    if (copies.length === 0) return;
    this.context.countCopies(-copies.length);
    this.context.emit({
      type: 'removed',
      vhost: this.context.vhost,
      queue: this.name,
      copies: copies.map(({ copy }) => copy),
      cause,
    });
  }

  private addUnacked(subscription: Subscription, copy: QueuedCopy): void {
    subscription.unacked.set(copy.copy, copy);
    this.unackedCount++;
  }

  private eventFields({ copy, stored }: QueuedCopy): CopyFields & { vhost: string } {
    return {
      vhost: this.context.vhost,
      message: stored.message.id,
      copy,
      queue: this.name,
      routingKey: stored.keys[0] ?? '',
    };
  }
}
