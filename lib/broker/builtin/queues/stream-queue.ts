import type { Outcome } from '@/lib/document/schema';
import { getEntry } from '@/lib/document/table';
import type { RouteFields } from '@/lib/events/event-types';
import type { QueueSettings } from '@/lib/semantics/settings/effective-settings';
import { streamRefusal } from '../../refusal';
import type { StoredMessage } from '../stored-message';
import { BuiltinQueue } from './builtin-queue';
import type { QueuedCopy } from './queued-copy';
import { toStreamMessage } from './stream-message';
import type { Subscription } from './subscription';

const [SECOND, DAY] = [1000, 86_400_000];
const AGE_UNITS: Record<string, number> = {
  Y: 365 * DAY,
  M: 30 * DAY,
  D: DAY,
  h: 3600 * SECOND,
  m: 60 * SECOND,
  s: SECOND,
};

/**
 * A stream: an append-only list of messages, which each consumer reads from an offset of its own. RabbitMQ writes
 * messages in chunks, whose size depends on timing. Here, each message is a chunk.
 */
export class StreamQueue extends BuiltinQueue {
  readonly writesToDisk = true;
  /** A message's index is its offset. */
  private readonly entries: { copy: QueuedCopy; writtenAt: number }[] = [];
  private readonly nextOffsets = new Map<Subscription, number>();

  get depth(): number {
    return this.entries.length;
  }

  readyCopies(): QueuedCopy[] {
    return this.entries.map(({ copy }) => copy);
  }

  /** A stream has no priorities and no TTL, and is never full. */
  enqueue(stored: StoredMessage, route: RouteFields): boolean {
    const { nextId, clock, countCopies } = this.context;
    const copy = { copy: nextId('copy'), stored, priority: 0, bytes: stored.bytes, requeueCount: 0 };
    this.entries.push({ copy, writtenAt: clock.now() });
    this.logger.logQueued(copy, route);
    countCopies(1);
    for (const subscription of this.subscriptions) this.deliverTo(subscription);
    return true;
  }

  subscribe(subscription: Subscription): void {
    subscription.credit = subscription.options.prefetch;
    this.subscriptions.add(subscription);
    this.nextOffsets.set(subscription, this.firstOffset(subscription));
    this.deliverTo(subscription);
  }

  cancel(subscription: Subscription): void {
    this.subscriptions.delete(subscription);
    this.nextOffsets.delete(subscription);
  }

  /** Any outcome only makes room for the consumer's next message. */
  settle(subscription: Subscription, copy: QueuedCopy, outcome: Outcome): void {
    this.endDelivery(subscription, copy, outcome === 'ack');
    this.deliverTo(subscription);
  }

  onCreditChanged(subscription: Subscription): void {
    this.deliverTo(subscription);
  }

  onConsumerChannelClosed(subscriptions: Subscription[]): void {
    for (const subscription of subscriptions) {
      this.cancel(subscription);
      for (const copy of [...subscription.unacked.values()]) this.endDelivery(subscription, copy, false);
    }
  }

  getForDrain(): never {
    throw streamRefusal('drained');
  }

  getForConsumer(): never {
    throw streamRefusal('polled');
  }

  purge(): never {
    throw streamRefusal('purged');
  }

  /** Every message is on disk, whatever its delivery mode. */
  restart(): void {}

  configure(settings: QueueSettings): void {
    this.settings = settings;
  }

  declarePassive(): number {
    return this.depth;
  }

  onPublisherClosed(): void {}

  resumeDeliveries(): void {
    this.deliveriesPaused = false;
    for (const subscription of this.subscriptions) this.deliverTo(subscription);
  }

  protected get isUsed(): boolean {
    return true;
  }

  private firstOffset({ options }: Subscription): number {
    const [wanted = 'next', { depth }] = [getEntry(options.arguments, 'x-stream-offset'), this];
    if (typeof wanted === 'number') return wanted;
    if (wanted === 'first') return 0;
    if (wanted === 'last') return Math.max(0, depth - 1);
    if (wanted === 'next') return depth;
    const age = String(wanted);
    const since = this.context.clock.now() - parseInt(age) * (AGE_UNITS[age.slice(-1)] ?? 0);
    return this.entries.findLastIndex(({ writtenAt }) => writtenAt < since) + 1;
  }

  /** The stream keeps its own copy, so each delivery is a new copy, which ends when it is settled. */
  private deliverTo(subscription: Subscription): void {
    const { nextId, countCopies } = this.context;
    while (subscription.credit > 0 && !this.deliveriesPaused) {
      const offset = this.nextOffsets.get(subscription) ?? this.depth;
      const entry = this.entries[offset];
      if (!entry) return;
      this.nextOffsets.set(subscription, offset + 1);
      countCopies(1);
      const content = toStreamMessage(entry.copy.stored, offset);
      this.deliver(subscription, { ...entry.copy, copy: nextId('copy'), offset }, content);
    }
  }

  private endDelivery(subscription: Subscription, copy: QueuedCopy, isAcked: boolean): void {
    this.removeUnacked(subscription, copy);
    this.context.countCopies(-1);
    this.logger.logStreamSettled(copy, subscription, isAcked);
  }
}
