import type { Outcome } from '../document/schema';
import { DEFAULT_DELIVERY_LIMIT, type QueueSettings } from '../routing/settings';
import type { ReceivedMessage } from '../run/broker';
import type { Cancel } from '../run/clock';
import type { Travel } from '../trace/events';
import { contentOf, type Letter } from './letter';
import { QueueModel, refund, type Copy, type Subscription } from './queue';
import { QuorumConsumers } from './quorum-consumers';
import { QuorumLine } from './quorum-line';

/** A quorum queue treats a prefetch of 0 as this number. */
const UNLIMITED_PREFETCH = 2_000;

/** Blocked publishers may send again when the queue has shrunk to this fraction of its limits. */
const RESUME_SHARE = 0.8;

function received({ letter, returns }: Copy): ReceivedMessage {
  const count = returns > 0 ? returns : letter.failures;
  return contentOf(
    letter,
    count !== undefined,
    count === undefined ? undefined : { 'x-delivery-count': count },
  );
}

function markFailed(copy: Copy): void {
  copy.letter = { ...copy.letter, failures: (copy.letter.failures ?? 0) + 1 };
}

/**
 * A model of RabbitMQ's quorum queue. Every change goes through `applyCommand`, as it goes through Raft on
 * RabbitMQ.
 */
export class QuorumQueue extends QueueModel {
  readonly isSlow = true;
  private line = new QuorumLine<Copy>();
  private readonly consumers = new QuorumConsumers(this.subscriptions, this.settings.singleActive);
  /** Cancelled or polling subscriptions that still have unacked messages, and so keep the queue in use. */
  private readonly lingering = new Set<Subscription>();
  /** Has an entry for each channel that has published to this queue. */
  private readonly blocked = new Map<object, boolean>();
  private ttlTimer?: { at: number; cancel: Cancel };
  /** Copies with a TTL of 0. They expire just after their one chance to be delivered. */
  private readonly reprieved = new Set<Copy>();

  get depth(): number {
    return this.line.size;
  }

  protected get isUsed(): boolean {
    return this.subscriptions.size + this.lingering.size > 0;
  }

  ready(): Copy[] {
    return this.line.toArray();
  }

  /**
   * The queue blocks its publishers only after it has exceeded its limit. Their later messages are then
   * refused.
   */
  accept(letter: Letter, travel: Travel, publisher?: object): boolean {
    if (publisher && !this.blocked.has(publisher)) {
      this.blocked.set(publisher, this.settings.overflow === 'reject-publish' && this.exceedsLimits());
    }
    if (publisher && this.blocked.get(publisher)) {
      this.turnAway(letter, travel);
      return false;
    }
    this.command(() => {
      const copy = this.admit(letter, travel);
      this.line.add(copy, copy.priority > 0);
      this.bytes += letter.bytes;
      if (copy.expiresAt === undefined || copy.expiresAt > this.now) return;
      this.reprieved.add(copy);
      this.later(0, () => this.command(() => this.reprieved.clear()));
    });
    return true;
  }

  subscribe(subscription: Subscription): void {
    subscription.credit = subscription.options.prefetch || UNLIMITED_PREFETCH;
    this.command(() => {
      this.subscriptions.add(subscription);
      this.consumers.update(subscription);
      this.consumers.elect();
    });
  }

  cancel(subscription: Subscription): void {
    this.command(() => {
      this.subscriptions.delete(subscription);
      this.lingering.add(subscription);
      this.noteChange(subscription);
      this.consumers.elect();
    });
  }

  settle(subscription: Subscription, copy: Copy, outcome: Outcome, modified = false): void {
    this.command(() => {
      this.takeBack(subscription, copy);
      if (outcome === 'requeue' && modified) markFailed(copy);
      if (outcome === 'requeue') this.giveBack(subscription, copy, 'reject', modified);
      else if (outcome === 'ack') this.acked(subscription, copy);
      else {
        if (!modified) markFailed(copy);
        this.rejected(subscription, copy, modified);
      }
      this.noteChange(subscription);
      // RabbitMQ 4.0 holds no election after a requeue, even if that leaves no consumer active.
      if (outcome !== 'requeue') this.consumers.elect();
    });
  }

  noteCredit(subscription: Subscription): void {
    this.command(() => this.consumers.update(subscription));
  }

  release(subscriptions: Subscription[]): void {
    this.command(() => {
      for (const subscription of subscriptions) {
        for (const copy of subscription.held.values()) {
          this.takeBack(subscription, copy);
          markFailed(copy);
          this.giveBack(subscription, copy, 'channel-closed');
        }
        this.subscriptions.delete(subscription);
        this.lingering.add(subscription);
        this.noteChange(subscription);
      }
      this.consumers.elect();
    });
  }

  /** The queue monitors publishers as well as consumers, and holds an election when any of them closes. */
  publisherGone(publisher: object): void {
    if (this.blocked.delete(publisher)) this.command(() => this.consumers.elect());
  }

  get(): ReceivedMessage | undefined {
    this.renewLease();
    let copy: Copy | undefined;
    this.command(() => {
      copy = this.take();
      if (copy) this.removed([copy], 'drain');
    });
    return copy && received(copy);
  }

  serve(subscription: Subscription): boolean {
    this.renewLease();
    let copy: Copy | undefined;
    this.command(() => {
      copy = this.take();
      if (!copy) return;
      if (!subscription.options.autoAck) this.lingering.add(subscription);
      this.deliver(subscription, copy, received(copy));
    });
    return copy !== undefined;
  }

  thaw(): void {
    this.command(() => (this.frozen = false));
  }

  /** A quorum queue writes every message to disk, persistent or not. */
  restart(): void {
    this.renewLease();
  }

  purge(): number {
    const copies = this.ready();
    this.command(() => {
      this.line = new QuorumLine();
      this.bytes = 0;
      this.removed(copies, 'purge');
    });
    return copies.length;
  }

  count(): number {
    return this.depth;
  }

  configure(settings: QueueSettings): void {
    this.command(() => (this.settings = settings));
    this.renewLease();
  }

  /**
   * Makes a change, and then does what follows every change: expiry, deliveries, and last the length limits.
   */
  private command(change: () => unknown): void {
    const hadRoom = this.hasRoom;
    change();
    for (let taker; this.dropExpired() && !this.frozen && (taker = this.consumers.next());)
      this.send(taker, this.take() as Copy);
    this.enforceLimits(hadRoom);
    this.watchHead();
  }

  private send(taker: Subscription, copy: Copy): void {
    this.deliver(taker, copy, received(copy));
    this.consumers.update(taker);
    if (!taker.options.autoAck) return;
    // For a quorum queue, auto-ack means that the channel acks immediately, so the prefetch still applies.
    const ack = (): void => {
      refund(taker);
      this.consumers.update(taker);
      this.consumers.elect();
    };
    this.around.post.send(taker, this, () => this.deleted || this.command(ack));
  }

  private giveBack(
    subscription: Subscription,
    copy: Copy,
    cause: 'reject' | 'channel-closed',
    modified?: boolean,
  ): void {
    const { deliveryLimit = DEFAULT_DELIVERY_LIMIT } = this.settings;
    this.requeued(subscription, copy, cause, modified);
    if (deliveryLimit >= 0 && copy.returns > deliveryLimit) return this.kill(copy, 'delivery_limit');
    // With no delivery limit, a requeued message goes to the back, and loses its priority.
    if (deliveryLimit < 0 && cause === 'reject') this.line.add(copy, false);
    else this.line.giveBack(copy);
    this.bytes += copy.letter.bytes;
  }

  private noteChange(subscription: Subscription): void {
    this.consumers.update(subscription);
    if (subscription.held.size === 0 && this.lingering.delete(subscription)) this.renewLease();
  }

  private take(): Copy | undefined {
    const copy = this.line.take();
    this.bytes -= copy?.letter.bytes ?? 0;
    return copy;
  }

  private get hasRoom(): boolean {
    const { maxLength, maxBytes } = this.settings;
    if ((maxLength ?? maxBytes) === undefined) return false;
    const fits = (amount: number, limit = Infinity): boolean => amount <= Math.trunc(limit * RESUME_SHARE);
    return fits(this.depth, maxLength) && fits(this.bytes, maxBytes);
  }

  private enforceLimits(hadRoom: boolean): void {
    const { overflow, maxLength, maxBytes } = this.settings;
    const tellAll = (stop: boolean): void =>
      this.blocked.forEach((_was, publisher) => this.blocked.set(publisher, stop));
    if ((maxLength ?? maxBytes) === undefined) return tellAll(false);
    if (overflow === 'reject-publish') {
      if (this.exceedsLimits()) tellAll(true);
      else if (this.hasRoom && !hadRoom) tellAll(false);
      return;
    }
    const dropped: Copy[] = [];
    while (this.exceedsLimits()) dropped.push(this.take() as Copy);
    // Messages that are dropped together are dead-lettered newest first.
    for (const copy of dropped.reverse()) this.kill(copy, 'maxlen');
  }

  /** Expires the messages at the head whose TTL has passed. Returns true if a ready message remains. */
  private dropExpired(): boolean {
    for (let head = this.line.head(); head; head = this.line.head()) {
      if ((head.expiresAt ?? Infinity) > this.now || this.reprieved.has(head)) return true;
      this.kill(this.take() as Copy, 'expired');
    }
    return false;
  }

  private watchHead(): void {
    const at = this.line.head()?.expiresAt ?? Infinity;
    if (at >= (this.ttlTimer?.at ?? Infinity)) return;
    this.ttlTimer?.cancel();
    this.ttlTimer = {
      at,
      cancel: this.later(Math.max(0, at - this.now), () => this.command(() => (this.ttlTimer = undefined))),
    };
  }
}
