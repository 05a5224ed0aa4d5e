import type { DeathReason } from '../document/message';
import type { Outcome, Queue } from '../document/schema';
import { expiryOf, priorityIn, type QueueSettings } from '../routing/settings';
import {
  settlementOf,
  type BrokerContext,
  type ConsumeOptions,
  type Delivery,
  type ReceivedMessage,
  type Recipient,
} from '../run/broker';
import type { Cancel } from '../run/clock';
import { acked, delivered, queued } from '../trace/common-events';
import type { CopyFields, Travel } from '../trace/events';
import type { Holding } from '../trace/holding';
import type { Letter } from './letter';
import type { Post } from './post';

/** One message's entry in one queue. */
export interface Copy {
  /** The copy's id in the run. */
  copy: number;
  letter: Letter;
  priority: number;
  /** When the copy's TTL passes, on the run's clock. */
  expiresAt?: number;
  /** How often the copy has been requeued. */
  returns: number;
}

/** One `basic.consume`. After it is cancelled, it still exists while it has unacked messages. */
export interface Subscription {
  recipient: Recipient;
  /** Set when this represents a channel's basic.get calls. The queue does not count it as a consumer. */
  polls?: true;
  /** Set when this represents a shovel: the destination vhost. */
  shovelsTo?: string;
  /** Set while an AMQP 1.0 receiver is paused: the credit that it gets back when it resumes. */
  withheld?: number;
  options: ConsumeOptions;
  priority: number;
  /** How many more messages the queue may deliver to it. */
  credit: number;
  held: Holding<Copy>;
  onDelivery(delivery: Delivery): void;
  onCancel(): void;
}

/** What a queue needs from its vhost. */
export interface Surroundings extends BrokerContext {
  vhost: string;
  post: Post;
  /** Updates the broker's total of copies, which has a limit. */
  census(change: number): void;
  deadLetter(queue: QueueModel, copy: Copy, reason: DeathReason): void;
  remove(queue: QueueModel, cause: 'auto-delete' | 'expired' | 'owner-gone' | 'restart'): void;
}

export function refund(subscription: Subscription): void {
  if (subscription.withheld === undefined) subscription.credit++;
  else subscription.withheld++;
}

/** Inserts a subscription into a round-robin order, after all others of the same or a higher priority. */
export function joinRotation(rotation: Subscription[], subscription: Subscription): void {
  let place = rotation.push(subscription) - 1;
  for (; place > 0 && (rotation[place - 1] as Subscription).priority < subscription.priority; place--)
    rotation[place] = rotation[place - 1] as Subscription;
  rotation[place] = subscription;
}

/**
 * The base class of ClassicQueue and QuorumQueue. A subclass decides when a copy is queued, delivered, acked
 * or dead-lettered. The methods here make that change and log its event.
 */
export abstract class QueueModel {
  readonly name: string;
  /** The subscriptions that have not been cancelled, oldest first. */
  readonly subscriptions = new Set<Subscription>();
  deleted = false;
  unacked = 0;
  /** While this is set, the queue delivers nothing. */
  protected frozen = false;
  /** The total size of the ready messages' bodies. */
  protected bytes = 0;
  private cancelLease?: Cancel;

  constructor(
    readonly declared: Queue,
    readonly brokerName: string,
    public settings: QueueSettings,
    protected readonly around: Surroundings,
  ) {
    this.name = declared.name;
    this.renewLease();
  }

  /**
   * A queue that writes each change to disk before acting on it loses races against a queue that does not.
   */
  abstract readonly isSlow: boolean;
  abstract get depth(): number;
  /** In delivery order. */
  abstract ready(): Copy[];
  /**
   * Returns false if the queue refuses the message. `publisher` is its channel, and is undefined for a dead
   * letter.
   */
  abstract accept(letter: Letter, travel: Travel, publisher?: object): boolean;
  abstract subscribe(subscription: Subscription): void;
  abstract cancel(subscription: Subscription): void;
  /** Handles a consumer's ack, reject or requeue. */
  abstract settle(subscription: Subscription, copy: Copy, outcome: Outcome, modified?: boolean): void;
  /** Called when an AMQP 1.0 subscription's credit is withdrawn or granted. */
  abstract noteCredit(subscription: Subscription): void;
  /** Removes a closed channel's subscriptions, and requeues their unacked messages. */
  abstract release(subscriptions: Subscription[]): void;
  /** `basic.get` with auto-ack, for a `drain` step. */
  abstract get(): ReceivedMessage | undefined;
  /** `basic.get` for a polling consumer. Returns false if the queue is empty. */
  abstract serve(subscription: Subscription): boolean;
  abstract purge(): number;
  /** Simulates a broker restart: only what would be on disk is kept. */
  abstract restart(): void;
  abstract configure(settings: QueueSettings): void;
  /** Returns the number of ready messages. */
  abstract count(): number;
  protected abstract get isUsed(): boolean;

  /** Called when a channel that may have published to this queue closes. */
  abstract publisherGone(publisher: object): void;

  /**
   * Used while several channels close together, so that they do not receive each other's requeued messages.
   */
  freeze(): void {
    this.frozen = true;
  }

  abstract thaw(): void;

  delete(): void {
    this.deleted = true;
    this.cancelLease?.();
    this.around.census(-this.depth - this.unacked);
    for (const subscription of this.subscriptions)
      this.around.post.send(this, subscription, subscription.onCancel);
    this.subscriptions.clear();
  }

  protected get now(): number {
    return this.around.clock.now();
  }

  protected later(ms: number, action: () => void): Cancel {
    return this.around.clock.after(ms, () => this.deleted || this.around.post.act(action, ms === 0));
  }

  /** Restarts the `x-expires` timer, which deletes the queue if it is unused. */
  protected renewLease(): void {
    const { expiresMs } = this.settings;
    this.cancelLease?.();
    if (expiresMs !== undefined)
      this.cancelLease = this.later(expiresMs, () => this.isUsed || this.around.remove(this, 'expired'));
  }

  protected exceedsLimits(newcomer?: Letter): boolean {
    const { maxLength = Infinity, maxBytes = Infinity } = this.settings;
    return this.depth + (newcomer ? 1 : 0) > maxLength || this.bytes + (newcomer?.bytes ?? 0) > maxBytes;
  }

  /** Creates a message's copy, with its priority and its TTL deadline, and logs the `queued` event. */
  protected admit(letter: Letter, travel: Travel): Copy {
    const ttlMs = expiryOf(this.settings, letter.properties);
    const priority = priorityIn(this.settings, letter.properties);
    const expiresAt = ttlMs === undefined ? undefined : this.now + ttlMs;
    const copy = { copy: this.around.nextId('copy'), letter, priority, expiresAt, returns: 0 };
    this.around.emit(queued(this.around.vhost, this.fieldsOf(copy), copy, letter.deaths, travel));
    this.around.census(1);
    return copy;
  }

  /** Logs that a full queue refused a message, and dead-letters it if the overflow is reject-publish-dlx. */
  protected turnAway(letter: Letter, { path, from }: Travel): void {
    const copy = { copy: this.around.nextId('copy'), letter, priority: 0, returns: 0 };
    const { overflow, deadLetter } = this.settings;
    const deadLetterExchange = overflow === 'reject-publish-dlx' ? deadLetter?.exchange : undefined;
    this.around.emit({ type: 'turned-away', ...this.fieldsOf(copy), path, from, deadLetterExchange });
    if (deadLetterExchange !== undefined) this.around.deadLetter(this, copy, 'maxlen');
  }

  /** Logs the `delivered` event (`shovelled` for a shovel), and sends the copy to the subscription. */
  protected deliver(subscription: Subscription, copy: Copy, content: ReceivedMessage): void {
    const {
      recipient,
      shovelsTo: to,
      options: { autoAck, protocol },
    } = subscription;
    subscription.credit--;
    if (autoAck) this.around.census(-1);
    else this.hold(subscription, copy);
    const fields = this.fieldsOf(copy);
    const how = { redelivered: content.redelivered, autoAck };
    this.around.emit(
      to === undefined
        ? delivered(fields.vhost, fields, recipient, how)
        : { type: 'shovelled', ...fields, to },
    );
    const delivery = {
      message: copy.letter.message.id,
      copy: copy.copy,
      returns: copy.returns,
      content: protocol ? { ...content, delivery_count: copy.letter.failures ?? 0 } : content,
    };
    this.around.post.send(this, subscription, () => subscription.onDelivery(delivery));
  }

  /** Takes a copy from its consumer's unacked messages, before it is acked, rejected or requeued. */
  protected takeBack(subscription: Subscription, copy: Copy): void {
    subscription.held.delete(copy.copy);
    refund(subscription);
    this.unacked--;
  }

  /** Logs the `acked` event. Every ack on the built-in broker ends here. */
  protected acked({ recipient: { consumer }, options }: Subscription, copy: Copy): void {
    this.around.census(-1);
    this.around.emit(
      acked(this.around.vhost, this.fieldsOf(copy), consumer, settlementOf(options, 'ack').outcome),
    );
  }

  protected requeued(
    { recipient: { consumer }, options }: Subscription,
    copy: Copy,
    cause: 'reject' | 'channel-closed',
    modified?: boolean,
  ): void {
    copy.returns++;
    this.around.emit({
      type: 'requeued',
      ...this.fieldsOf(copy),
      consumer,
      cause,
      ...(cause === 'reject' && settlementOf(options, 'requeue', modified)),
    });
  }

  protected rejected(
    { recipient: { consumer }, options }: Subscription,
    copy: Copy,
    modified?: boolean,
  ): void {
    this.kill(copy, 'rejected', { consumer, ...settlementOf(options, 'reject', modified) });
  }

  /** Logs the `died` event, and passes the copy to the dead-letter exchange if the queue has one. */
  protected kill(copy: Copy, reason: DeathReason, by?: { consumer: string }): void {
    const deadLetterExchange = this.settings.deadLetter?.exchange;
    this.around.census(-1);
    this.around.emit({ type: 'died', ...this.fieldsOf(copy), reason, ...by, deadLetterExchange });
    this.around.deadLetter(this, copy, reason);
  }

  protected removed(copies: Copy[], cause: 'purge' | 'drain' | 'restart'): void {
    if (copies.length === 0) return;
    this.around.census(-copies.length);
    this.around.emit({
      type: 'removed',
      vhost: this.around.vhost,
      queue: this.name,
      copies: copies.map(({ copy }) => copy),
      cause,
    });
  }

  private hold(subscription: Subscription, copy: Copy): void {
    subscription.held.set(copy.copy, copy);
    this.unacked++;
  }

  private fieldsOf({ copy, letter }: Copy): CopyFields & { vhost: string } {
    return {
      vhost: this.around.vhost,
      message: letter.message.id,
      copy,
      queue: this.name,
      routingKey: letter.keys[0] ?? '',
    };
  }
}
