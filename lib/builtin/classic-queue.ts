import type { Outcome } from '../document/schema';
import type { QueueSettings } from '../routing/settings';
import type { ReceivedMessage } from '../run/broker';
import type { Cancel } from '../run/clock';
import type { Travel } from '../trace/events';
import { Line } from '../trace/line';
import { contentOf, type Letter } from './letter';
import { joinRotation, QueueModel, type Copy, type Subscription } from './queue';

const PERSISTENT = 2;

/** A model of RabbitMQ's classic queue. */
export class ClassicQueue extends QueueModel {
  readonly isSlow = false;
  private line = new Line<Copy>();
  /**
   * The round-robin order. A consumer without credit is removed when it reaches the front, and rejoins at the
   * back.
   */
  private rotation: Subscription[] = [];
  private singleActive?: Subscription;
  private ttlTimer?: { at: number; cancel: Cancel };

  get depth(): number {
    return this.line.size;
  }

  protected get isUsed(): boolean {
    return this.subscriptions.size > 0;
  }

  ready(): Copy[] {
    return [...this.line];
  }

  accept(letter: Letter, travel: Travel): boolean {
    const { overflow, messageTtlMs, deadLetter } = this.settings;
    // A full queue refuses even a message that a consumer could take immediately.
    if (overflow !== 'drop-head' && this.exceedsLimits(letter)) {
      this.turnAway(letter, travel);
      return false;
    }
    const copy = this.admit(letter, travel);
    const taker = this.nextTaker();
    if (taker) this.send(taker, copy);
    else if (messageTtlMs === 0 && !deadLetter) this.kill(copy, 'expired');
    else {
      this.add(copy);
      // RabbitMQ checks the head's TTL only when it knows that the head is new. It misses a new head by
      // priority.
      if (this.dropOverflow() || this.depth === 1) this.dropExpired();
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
    if (this.leave(subscription)) this.afterRequeue();
  }

  settle(subscription: Subscription, copy: Copy, outcome: Outcome, modified?: boolean): void {
    this.takeBack(subscription, copy);
    if (this.subscriptions.has(subscription) && !this.rotation.includes(subscription))
      joinRotation(this.rotation, subscription);
    if (outcome === 'requeue') {
      this.requeued(subscription, copy, 'reject', modified);
      this.add(copy);
      return this.afterRequeue();
    }
    if (outcome === 'ack') this.acked(subscription, copy);
    else this.rejected(subscription, copy, modified);
    this.dispatch();
  }

  noteCredit(subscription: Subscription): void {
    this.rotation = this.rotation.filter(
      (other) => other !== subscription || other.credit > 0 || this.settings.singleActive,
    );
    if (subscription.credit > 0 && !this.rotation.includes(subscription))
      joinRotation(this.rotation, subscription);
    this.dispatch();
  }

  release(subscriptions: Subscription[]): void {
    for (const subscription of subscriptions) {
      for (const copy of subscription.held.values()) {
        this.takeBack(subscription, copy);
        this.requeued(subscription, copy, 'channel-closed');
        this.add(copy);
      }
    }
    if (subscriptions.every((subscription) => subscription.polls ?? this.leave(subscription)))
      this.afterRequeue();
  }

  publisherGone(): void {}

  get(): ReceivedMessage | undefined {
    this.renewLease();
    const copy = this.take();
    if (copy) this.removed([copy], 'drain');
    this.dropExpired();
    return copy && contentOf(copy.letter, copy.returns > 0);
  }

  serve(subscription: Subscription): boolean {
    this.renewLease();
    const copy = this.take();
    if (copy) this.send(subscription, copy);
    this.dropExpired();
    return copy !== undefined;
  }

  thaw(): void {
    this.frozen = false;
    this.dispatch();
  }

  restart(): void {
    const lost = this.ready().filter(({ letter }) => letter.properties.delivery_mode !== PERSISTENT);
    for (const copy of lost) if (this.line.remove(copy)) this.bytes -= copy.letter.bytes;
    this.removed(lost, 'restart');
    this.renewLease();
    this.dropExpired();
  }

  purge(): number {
    const copies = this.ready();
    this.line = new Line();
    this.bytes = 0;
    this.removed(copies, 'purge');
    return copies.length;
  }

  count(): number {
    this.renewLease();
    return this.depth;
  }

  configure(settings: QueueSettings): void {
    this.settings = settings;
    this.renewLease();
    this.dropOverflow();
    this.dropExpired();
  }

  /** Returns false if the queue was auto-deleted with its last consumer. */
  private leave(subscription: Subscription): boolean {
    this.subscriptions.delete(subscription);
    this.rotation = this.rotation.filter((other) => other !== subscription);
    if (this.singleActive === subscription) this.singleActive = this.rotation[0];
    if (this.declared.auto_delete && !this.isUsed) this.around.remove(this, 'auto-delete');
    else this.renewLease();
    return !this.deleted;
  }

  private nextTaker(): Subscription | undefined {
    if (this.frozen) return undefined;
    if (this.settings.singleActive) return this.singleActive?.credit ? this.singleActive : undefined;
    if (this.rotation.length === 1 && this.rotation[0]?.credit !== 0) return this.rotation[0];
    for (let next = this.rotation.shift(); next; next = this.rotation.shift()) {
      if (next.credit === 0) continue;
      joinRotation(this.rotation, next);
      return next;
    }
    return undefined;
  }

  private send(taker: Subscription, copy: Copy): void {
    this.deliver(taker, copy, contentOf(copy.letter, copy.returns > 0));
  }

  private dispatch(): void {
    for (let taker; this.depth > 0 && (taker = this.nextTaker());) {
      this.send(taker, this.take() as Copy);
      this.dropExpired();
    }
  }

  /** Length limits and TTLs are enforced before any redelivery. */
  private afterRequeue(): void {
    this.dropOverflow();
    this.dropExpired();
    this.dispatch();
  }

  private add(copy: Copy): void {
    this.line.add(copy);
    this.bytes += copy.letter.bytes;
  }

  private take(): Copy | undefined {
    const head = this.line.head();
    if (head && this.line.remove(head)) this.bytes -= head.letter.bytes;
    return head;
  }

  private dropOverflow(): boolean {
    const before = this.depth;
    while (this.settings.overflow === 'drop-head' && this.exceedsLimits())
      this.kill(this.take() as Copy, 'maxlen');
    return this.depth < before;
  }

  /**
   * Expires the messages whose TTL has passed, and sets a timer for the next. Only the head of the queue can
   * expire.
   */
  private dropExpired(): void {
    const due = (): number => this.line.head()?.expiresAt ?? Infinity;
    while (due() <= this.now) this.kill(this.take() as Copy, 'expired');
    const at = due();
    if (at >= (this.ttlTimer?.at ?? Infinity)) return;
    this.ttlTimer?.cancel();
    const ring = (): void => {
      this.ttlTimer = undefined;
      this.dropExpired();
    };
    this.ttlTimer = { at, cancel: this.later(at - this.now, ring) };
  }
}
