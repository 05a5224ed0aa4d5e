import { setTimeout as delay } from 'node:timers/promises';
import type { Clock } from '@/lib/broker/clock';
import { Mutex } from '@/lib/broker/mutex';
import type { CopyLifecycle } from './copy-lifecycle';
import type { Firehose } from './firehose';
import type { QueueMirror, QueueCount } from './queue-mirror';
import { reconcile } from './reconcile';

/**
 * The interval between counts of changed queues. It bounds how late an expiry or overflow is noticed when no
 * shadow queue shows it.
 */
const TICK_MS = 25;

/** The interval between counts of all queues, which detect what external clients do. */
const FULL_COUNT_MS = 1_000;

/** Counting all queues takes at most this share of the time, however many queues there are. */
const FULL_COUNT_TIME_SHARE = 0.1;

/** The calls that the observer makes to the broker, and its callbacks to the vhost. */
export interface BrokerProbes {
  /** Resolves to undefined if the queue does not exist. Counting resets the queue's `x-expires` timer. */
  count(queue: string): Promise<{ messageCount: number; consumerCount: number } | undefined>;
  /** Does not reset the `x-expires` timer. */
  exists(queue: string): Promise<boolean>;
  /** Whether a message that leaves this exchange also reaches a shadow queue. */
  hasShadows(exchange: string): boolean;
  flushShadows(): Promise<void>;
  readonly firehose: Firehose;
  onQueueGone(queue: string, cause: 'auto-delete' | 'expired' | 'outside'): Promise<void>;
  onFailure(error: unknown): void;
}

/**
 * How long a quorum queue gets to block its publishers when held dead letters fill it. No count or event shows
 * that it has, because those messages are not ready.
 */
const BLOCK_GRACE_MS = 200;

const isUnreconciled = (mirror: QueueMirror): boolean => mirror.version !== mirror.reconciledVersion;

/**
 * Asks the broker how many messages each queue holds, and reconciles the mirrors with those counts. That finds what
 * no other evidence shows, such as a message that expired without a dead-letter exchange, or a deleted queue.
 */
export class QueueCounter {
  private readonly mutex = new Mutex();
  private nextFullCountAt = FULL_COUNT_MS;
  private timer?: NodeJS.Timeout;
  private stopped = false;

  /** `onTick` is called with the current time before each periodic count. */
  constructor(
    private readonly copies: CopyLifecycle,
    private readonly clock: Clock,
    private readonly probes: BrokerProbes,
    private readonly onTick: (now: number) => void,
  ) {
    this.scheduleTick();
  }

  get isStopped(): boolean {
    return this.stopped;
  }

  get hasUnreconciled(): boolean {
    return !this.stopped && this.mirrors().some(isUnreconciled);
  }

  /** Counts queues until every mirror agrees with the broker, or until the timeout. */
  async waitForIdle(timeoutMs: number): Promise<void> {
    const deadline = this.clock.now() + timeoutMs;

    // A queue with a message that is due to expire is counted only once, because the broker's timer may be
    // late.
    let shouldCount = (mirror: QueueMirror): boolean => isUnreconciled(mirror) || this.isDue(mirror);
    if (this.probes.firehose.isOn) await this.probes.firehose.flush();
    for (let round = 1; !this.stopped && this.mirrors().some(shouldCount); round++) {
      await this.countRound(shouldCount).catch((error: unknown) => {
        if (!this.stopped) throw error;
      });
      shouldCount = isUnreconciled;
      if (this.copies.hasUnpredictedLetters) for (const mirror of this.mirrors()) mirror.version++;
      this.copies.hasUnpredictedLetters = false;
      if (this.clock.now() >= deadline) return;
      if (round > 3) await delay(Math.min(round - 3, TICK_MS));
    }
    if (!this.copies.isBlockPending) return;
    this.copies.isBlockPending = false;
    await delay(BLOCK_GRACE_MS);
  }

  stop(): void {
    this.stopped = true;
    clearTimeout(this.timer);
  }

  /** Starts counting again. Every mirror is checked, because any queue may have changed during an outage. */
  resume(): void {
    this.stopped = false;
    for (const mirror of this.mirrors()) mirror.version++;
    this.scheduleTick();
  }

  private mirrors(): QueueMirror[] {
    return [...this.copies.mirrors.values()];
  }

  /**
   * Whether a message or the queue itself may have expired or been deleted by now, or a retry may be due, which
   * only a count would show.
   */
  private isDue(mirror: QueueMirror): boolean {
    const now = this.clock.now();
    // The broker can auto-delete a queue slightly after the first count that follows the last consumer's
    // exit.
    return (
      mirror.lostLastConsumer ||
      (mirror.queueExpiresAt ?? Infinity) <= now ||
      mirror.findExpired(now) !== undefined ||
      mirror.dueRetries(now).length > 0
    );
  }

  private scheduleTick(): void {
    const next = (): void => void (this.stopped || this.scheduleTick());
    clearTimeout(this.timer);
    this.timer = setTimeout(
      () => void this.tick().then(next, (error) => this.probes.onFailure(error)),
      TICK_MS,
    );
  }

  private async tick(): Promise<void> {
    const { clock } = this;
    const start = clock.now();
    this.onTick(start);
    if (start < this.nextFullCountAt) {
      return this.countRound((mirror) => isUnreconciled(mirror) || this.isDue(mirror));
    }
    await this.countRound(() => true);
    this.nextFullCountAt =
      clock.now() + Math.max(FULL_COUNT_MS, (clock.now() - start) / FULL_COUNT_TIME_SHARE);
  }

  /**
   * Runs one counting round: counts the queues, waits for the evidence that was in transit, then reconciles
   * the mirrors.
   */
  private countRound(shouldCount: (mirror: QueueMirror) => boolean): Promise<void> {
    return this.mutex.run(async () => {
      const selected = this.stopped ? [] : this.mirrors().filter(shouldCount);
      if (selected.length === 0) return;
      this.copies.round++;
      const counts: ({ mirror: QueueMirror } & Omit<QueueCount, 'now'>)[] = [];
      const gone: QueueMirror[] = [];
      for (const mirror of selected) {
        const { version, departures } = mirror;
        const depth = await this.readDepth(mirror);
        if (depth === 'gone') gone.push(mirror);
        else counts.push({ mirror, version, departures, depth });
      }
      const readers = selected.flatMap((mirror) => [...mirror.readers]);
      await Promise.all([this.probes.flushShadows(), ...readers.map((reader) => reader.flush())]);
      await this.probes.firehose.flush();
      if (this.stopped) return;
      const now = this.clock.now();
      for (const { mirror, ...count } of counts) {
        if (!mirror.deleted) reconcile(this.copies, mirror, { ...count, now });
      }
      for (const mirror of gone) {
        const cause = mirror.lostLastConsumer
          ? 'auto-delete'
          : this.isDue(mirror) && mirror.queueExpiresAt
            ? 'expired'
            : 'outside';
        if (!mirror.deleted) await this.probes.onQueueGone(mirror.name, cause);
      }
    });
  }

  private async readDepth(mirror: QueueMirror): Promise<number | 'gone' | undefined> {
    const { queueExpiresAt } = mirror;
    if (mirror.isUncounted) return undefined;
    if (queueExpiresAt === undefined) {
      const count = await this.probes.count(mirror.name);
      if (count && mirror.shovel) mirror.shovel.hasRoom = count.consumerCount >= mirror.readers.size;
      return !count ? 'gone' : mirror.isStream ? undefined : count.messageCount;
    }
    const mayBeGone = mirror.lostLastConsumer || queueExpiresAt <= this.clock.now();
    return mayBeGone && !(await this.probes.exists(mirror.name)) ? 'gone' : undefined;
  }
}
