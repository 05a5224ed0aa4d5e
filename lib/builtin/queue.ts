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

export interface Copy {
  copy: number;
  letter: Letter;
  priority: number;
  expiresAt?: number;
  /** How often it has been given back to this queue. */
  returns: number;
}

/** One `basic.consume`. It outlives its cancellation for as long as it holds messages. */
export interface Subscription {
  recipient: Recipient;
  /** It stands for a channel's basic.get, and the queue does not count it as a consumer. */
  polls?: true;
  /** It stands for a shovel, into this vhost. */
  shovelsTo?: string;
  /** While an AMQP 1.0 receiver is paused, the credit that it will have again. */
  withheld?: number;
  options: ConsumeOptions;
  priority: number;
  /** How many more messages it may be sent. */
  credit: number;
  held: Holding<Copy>;
  onDelivery(delivery: Delivery): void;
  onCancel(): void;
}

/** What a queue needs of the vhost around it. */
export interface Surroundings extends BrokerContext {
  vhost: string;
  post: Post;
  /** Counts the copies that the broker holds. */
  census(change: number): void;
  deadLetter(queue: QueueModel, copy: Copy, reason: DeathReason): void;
  remove(queue: QueueModel, cause: 'auto-delete' | 'expired' | 'owner-gone' | 'restart'): void;
}

export function refund(subscription: Subscription): void {
  if (subscription.withheld === undefined) subscription.credit++;
  else subscription.withheld++;
}

/** Puts a subscription at the back of those of its priority. */
export function joinRotation(rotation: Subscription[], subscription: Subscription): void {
  let place = rotation.push(subscription) - 1;
  for (; place > 0 && (rotation[place - 1] as Subscription).priority < subscription.priority; place--)
    rotation[place] = rotation[place - 1] as Subscription;
  rotation[place] = subscription;
}

/** What classic and quorum queues share: their books, and the logging of each change to a copy. */
export abstract class QueueModel {
  readonly name: string;
  /** The subscriptions that have not been cancelled, oldest first. */
  readonly subscriptions = new Set<Subscription>();
  deleted = false;
  unacked = 0;
  /** While it is set, nothing is delivered. */
  protected frozen = false;
  /** The size of the ready messages' bodies. */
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

  /** Whether it writes each change to disk before acting on it, and so loses races against those that do not. */
  abstract readonly isSlow: boolean;
  abstract get depth(): number;
  /** The ready copies, in the order that they would be delivered. */
  abstract ready(): Copy[];
  /** False when the queue refuses it. `publisher` is the channel that it came on, and absent for a dead letter. */
  abstract accept(letter: Letter, travel: Travel, publisher?: object): boolean;
  abstract subscribe(subscription: Subscription): void;
  abstract cancel(subscription: Subscription): void;
  abstract settle(subscription: Subscription, copy: Copy, outcome: Outcome, modified?: boolean): void;
  /** A subscription's credit has been withdrawn or granted. */
  abstract noteCredit(subscription: Subscription): void;
  /** A channel has closed, with these subscriptions on it. */
  abstract release(subscriptions: Subscription[]): void;
  /** `basic.get` without an ack. */
  abstract get(): ReceivedMessage | undefined;
  /** `basic.get` for a consumer. False when it is empty. */
  abstract serve(subscription: Subscription): boolean;
  abstract purge(): number;
  /** Keeps what it would have on disk. */
  abstract restart(): void;
  abstract configure(settings: QueueSettings): void;
  /** A passive declare. */
  abstract count(): number;
  protected abstract get isUsed(): boolean;

  /** A channel that may have published here has closed. */
  abstract publisherGone(publisher: object): void;

  /** Holds deliveries back, so that channels which close together do not get each other's messages. */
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

  protected admit(letter: Letter, travel: Travel): Copy {
    const ttlMs = expiryOf(this.settings, letter.properties);
    const priority = priorityIn(this.settings, letter.properties);
    const expiresAt = ttlMs === undefined ? undefined : this.now + ttlMs;
    const copy = { copy: this.around.nextId('copy'), letter, priority, expiresAt, returns: 0 };
    this.around.emit(queued(this.around.vhost, this.fieldsOf(copy), copy, letter.deaths, travel));
    this.around.census(1);
    return copy;
  }

  protected turnAway(letter: Letter, { path, from }: Travel): void {
    const copy = { copy: this.around.nextId('copy'), letter, priority: 0, returns: 0 };
    const { overflow, deadLetter } = this.settings;
    const deadLetterExchange = overflow === 'reject-publish-dlx' ? deadLetter?.exchange : undefined;
    this.around.emit({ type: 'turned-away', ...this.fieldsOf(copy), path, from, deadLetterExchange });
    if (deadLetterExchange !== undefined) this.around.deadLetter(this, copy, 'maxlen');
  }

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

  /** Takes a copy back from its consumer, before it is acked, killed or requeued. */
  protected takeBack(subscription: Subscription, copy: Copy): void {
    subscription.held.delete(copy.copy);
    refund(subscription);
    this.unacked--;
  }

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
