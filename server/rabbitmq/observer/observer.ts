import { setTimeout as delay } from 'node:timers/promises';
import type { BrokerContext } from '@/lib/broker/broker-context';
import { Mutex } from '@/lib/broker/mutex';
import type { Hop } from '@/lib/document/message';
import type { Binding, Queue } from '@/lib/document/schema';
import { getEntry, type Table } from '@/lib/document/table';
import type { AmplificationGuard } from '@/lib/guards/amplification';
import type { DeadLetterRules } from '@/lib/semantics/dead-lettering/dead-letter';
import { isStandardType } from '@/lib/semantics/routing/match';
import type { Topology } from '@/lib/semantics/routing/topology';
import { DEFAULT_DELIVERY_LIMIT, queueSettings } from '@/lib/semantics/settings/effective-settings';
import type { Arrival } from '../client/codec';
import { CopyLifecycle } from './copy-lifecycle';
import { EvidenceCorrelator } from './evidence-correlator';
import type { Firehose } from './firehose';
import { QueueMirror, type Copy, type ShovelReader, type QueueReader } from './queue-mirror';
import { reconcile, type QueueCount } from './reconcile';

/**
 * The interval between counts of changed queues. It bounds how late an expiry or overflow is noticed when no
 * shadow queue shows it.
 */
const TICK_MS = 25;

/** The interval between counts of all queues, which detect what external clients do. */
const FULL_COUNT_MS = 1_000;

/** Counting all queues takes at most this share of the time, however many queues there are. */
const FULL_COUNT_TIME_SHARE = 0.1;

/** How long an ended copy is retained, for evidence that arrives late. */
const ENDED_COPY_RETENTION_MS = 10_000;

/**
 * Publishing waits while more than `max` copies are expected. That is checked after `every` new copies, and
 * then every `ms`.
 */
const BACKLOG = { max: 10_000, every: 2_000, ms: 5 };

/** The calls that the observer makes to the broker, and its callbacks to the vhost. */
export interface BrokerProbes {
  /** The broker's version, such as `4.0.5`. */
  readonly version: string;
  /** Resolves to undefined if the queue does not exist. Counting resets the queue's `x-expires` timer. */
  count(queue: string): Promise<{ messageCount: number; consumerCount: number } | undefined>;
  /** Does not reset the `x-expires` timer. */
  exists(queue: string): Promise<boolean>;
  flushShadows(): Promise<void>;
  readonly firehose: Firehose;
  onQueueGone(queue: string, cause: 'auto-delete' | 'expired' | 'outside'): Promise<void>;
  onFailure(error: unknown): void;
}

/**
 * Estimates the offset at which a stream's reader starts. An offset given as an age may match no message, so
 * it counts as the end.
 */
function firstOffset(consumerArguments: Table, length: number): number {
  const offset = getEntry(consumerArguments, 'x-stream-offset');
  if (typeof offset === 'number') return Math.min(offset, length);
  return offset === 'first' ? 0 : offset === 'last' ? length - 1 : length;
}

/**
 * Works out what happens to messages inside one vhost, which RabbitMQ does not report, and logs it. It keeps
 * a mirror of each queue, passes evidence to the EvidenceCorrelator, and counts the real queues to find what
 * no evidence showed.
 */
export class Observer {
  readonly correlator: EvidenceCorrelator;
  private readonly copies: CopyLifecycle;
  private readonly countMutex = new Mutex();
  private nextFullCountAt = FULL_COUNT_MS;
  private timer?: NodeJS.Timeout;
  private stopped = false;
  private closed = false;
  private caughtUpAt = 0;
  /**
   * The queues that the broker may delete by itself. The list is cached, because it is checked before every
   * publish.
   */
  private selfDeleting?: QueueMirror[];

  constructor(
    private readonly topology: Topology,
    private readonly context: BrokerContext,
    amplificationGuard: AmplificationGuard,
    private readonly probes: BrokerProbes,
  ) {
    const hasShadow = (path: Hop[]): boolean => this.canShadow(path.at(-1)?.exchange ?? '');
    this.copies = new CopyLifecycle(topology, context, amplificationGuard, hasShadow, probes.version);
    this.correlator = new EvidenceCorrelator(topology, this.copies, context);
    amplificationGuard.watch({
      topology,
      deadLetterRules: this.deadLetterRules,
      lengthOf: (queue) => this.lengthOf(queue),
      liveCopies: () => this.correlator.liveCopies(),
    });
    this.scheduleTick();
  }

  /**
   * Only standard exchange types allow a shadow queue. A plugin's exchange may pick one binding, so a shadow
   * queue could take messages from the real queue.
   */
  canShadow(source: Binding['source']): boolean {
    return isStandardType(this.topology.exchanges.get(source)?.type ?? '');
  }

  /**
   * `isExternal` marks an external application's queue, which is counted only if counting cannot affect it.
   */
  addQueue(queue: Queue, isExternal = false): void {
    const mirror = new QueueMirror(queue.name, this.settingsOf(queue), this.context.clock.now());
    mirror.isUncounted = isExternal && (queue.exclusive || mirror.settings.expiresMs !== undefined);
    if (mirror.isUncounted) mirror.settings = { ...mirror.settings, expiresMs: undefined };
    if (!this.copies.mirrors.has(queue.name)) this.copies.mirrors.set(queue.name, mirror);
    this.selfDeleting = undefined;
  }

  removeQueue(name: string): void {
    const mirror = this.copies.mirrors.get(name);
    if (!mirror) return;
    this.copies.mirrors.delete(name);
    this.selfDeleting = undefined;
    mirror.deleted = true;
    for (const copy of [...mirror.expected, ...mirror.ready]) this.copies.end(copy);
    for (const reader of mirror.readers) reader.onQueueGone?.();
  }

  onPoliciesChanged(): void {
    this.selfDeleting = undefined;
    for (const [name, queue] of this.topology.queues) {
      this.change(name, (mirror) => {
        const settings = this.settingsOf(queue);
        if (settings.expiresMs !== mirror.settings.expiresMs) mirror.usedAt = this.context.clock.now();
        mirror.settings = settings;
      });
    }
  }

  addReader(queue: string, reader: QueueReader, consumerArguments: Table = {}): void {
    this.change(queue, (mirror) => {
      if (mirror.isStream && !mirror.readers.has(reader))
        mirror.offsets.set(reader, firstOffset(consumerArguments, mirror.ready.size));
      mirror.readers.add(reader);
      mirror.lostLastConsumer = false;
    });
  }

  removeReader(queue: string, reader: QueueReader): void {
    this.markUsed(queue);
    this.change(queue, (mirror) => {
      mirror.readers.delete(reader);
      mirror.offsets.delete(reader);
      mirror.lostLastConsumer =
        mirror.readers.size === 0 && this.topology.queues.get(queue)?.auto_delete === true;
    });
  }

  /** Sets a queue's shovel, or removes it if `shovel` is omitted. */
  setShovel(queue: string, shovel?: ShovelReader): void {
    const mirror = this.copies.mirrors.get(queue);
    if (!mirror) return;
    if (mirror.shovel) this.removeReader(queue, mirror.shovel);
    mirror.shovel = shovel;
    if (shovel) this.addReader(queue, shovel);
  }

  /** Handles a message that a queue's shadow queue received. */
  onShadowDelivery(queue: string, arrival: Arrival): void {
    if (this.closed) return;
    this.probes.firehose.runWhenTraced(
      () =>
        this.correlator.isTracing
          ? this.correlator.wasTraced(queue, arrival)
          : this.correlator.expects(queue, arrival),
      () => this.closed || this.correlator.recordShadowDelivery(queue, arrival),
    );
  }

  /**
   * Handles a delivery to a reader. `callback` gets the copy synchronously, unless the message must wait for
   * its trace.
   */
  onDelivery(
    queue: string,
    arrival: Arrival,
    reader: QueueReader,
    autoAck: boolean,
    callback: (copy: Copy) => void,
  ): void {
    if (this.closed) return;
    this.probes.firehose.runWhenTraced(
      () => this.correlator.expects(queue, arrival),
      () => this.closed || callback(this.correlator.recordDelivery(queue, arrival, reader, autoAck)),
    );
  }

  /**
   * Handles a direct reply to a producer. `callback` gets the message's id synchronously, unless the reply
   * must wait for its trace.
   */
  onDirectReply(arrival: Arrival, callback: (message: number) => void): void {
    const { correlator } = this;
    const known = correlator.findDirectReply(arrival);
    if (known) return callback(known.id);
    this.probes.firehose.runWhenTraced(
      () => false,
      () =>
        this.closed ||
        callback((correlator.findDirectReply(arrival) ?? correlator.logExternalReply(arrival)).id),
    );
  }

  /**
   * The number of messages in a stream, or undefined for another queue. The broker's own count is seconds
   * old.
   */
  streamLength(queue: string): number | undefined {
    const mirror = this.copies.mirrors.get(queue);
    return mirror?.isStream ? mirror.ready.size : undefined;
  }

  /** The number of messages that are ready in a queue or expected to enter it. */
  lengthOf(queue: string): number {
    const mirror = this.copies.mirrors.get(queue);
    return mirror ? mirror.ready.size + mirror.expected.size : 0;
  }

  /** The number of a queue's consumers that belong to the run, including its shovel. */
  countOwnConsumers(queue: string): number {
    return this.copies.mirrors.get(queue)?.readers.size ?? 0;
  }

  get deadLetterRules(): DeadLetterRules {
    return this.copies.rules;
  }

  get hasUnreconciled(): boolean {
    return !this.stopped && this.mirrors().some((mirror) => mirror.version !== mirror.reconciledVersion);
  }

  /** Records that a step used the queue in a way that resets its `x-expires` timer. */
  markUsed(queue: string): void {
    this.change(queue, (mirror) => (mirror.usedAt = this.context.clock.now()));
  }

  recordPurge(queue: string, count: number): void {
    this.change(queue, (mirror) => {
      this.copies.setUntracked(mirror, 0);
      this.copies.remove(mirror, [...mirror.ready].slice(0, count), 'purge');
    });
  }

  /**
   * Whether the broker may have deleted an expired or auto-delete queue. Its shadow queue would still make
   * messages routable.
   */
  get mayHaveDeletedQueue(): boolean {
    const now = this.context.clock.now();
    this.selfDeleting ??= this.mirrors().filter(
      ({ name, settings }) => settings.expiresMs !== undefined || this.topology.queues.get(name)?.auto_delete,
    );
    for (const mirror of this.selfDeleting)
      if (mirror.lostLastConsumer || (mirror.queueExpiresAt ?? Infinity) <= now) return true;
    return false;
  }

  /** Counts queues until every mirror agrees with the broker, or until the timeout. */
  async waitForIdle(timeoutMs: number): Promise<void> {
    const deadline = this.context.clock.now() + timeoutMs;
    const isUnreconciled = (mirror: QueueMirror): boolean => mirror.version !== mirror.reconciledVersion;
    // A queue with a message that is due to expire is counted only once, because the broker's timer may be
    // late.
    let shouldCount = (mirror: QueueMirror): boolean => isUnreconciled(mirror) || this.isDue(mirror);
    if (this.probes.firehose.isOn) await this.probes.firehose.flush();
    for (let round = 1; !this.stopped && this.mirrors().some(shouldCount); round++) {
      await this.countRound(shouldCount).catch((error: unknown) => {
        if (!this.stopped) throw error;
      });
      shouldCount = isUnreconciled;
      if (this.context.clock.now() >= deadline) return;
      if (round > 3) await delay(Math.min(round - 3, TICK_MS));
    }
  }

  get mayBeBehind(): boolean {
    return this.copies.totalExpected - this.caughtUpAt > BACKLOG.every;
  }

  /**
   * Waits until the backlog of expected copies is small. A burst into many queues would otherwise fill the
   * broker's memory, which other runs share.
   */
  async catchUp(timeoutMs: number): Promise<void> {
    const deadline = this.context.clock.now() + timeoutMs;
    const backlog = (): number => this.mirrors().reduce((sum, { expected }) => sum + expected.size, 0);
    while (!this.stopped && backlog() > BACKLOG.max && this.context.clock.now() < deadline)
      await delay(BACKLOG.ms);
    if (this.copies.amplificationGuard.isNearLimit) await this.waitForIdle(0);
    this.caughtUpAt = this.copies.totalExpected;
  }

  stop(): void {
    this.stopped = true;
    clearTimeout(this.timer);
  }

  /**
   * Stops for good, and ignores further evidence. A dead-letter loop keeps delivering after its run ends,
   * faster than the observer can process.
   */
  close(): void {
    this.closed = true;
    this.stop();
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

  private change(queue: string, change: (mirror: QueueMirror) => unknown): void {
    const mirror = this.copies.mirrors.get(queue);
    if (!mirror) return;
    change(mirror);
    mirror.version++;
  }

  private settingsOf(queue: Queue): QueueMirror['settings'] {
    const settings = queueSettings(queue, this.topology.policies);
    if (settings.type !== 'quorum' || parseInt(this.probes.version) < 4) return settings;
    return { ...settings, deliveryLimit: settings.deliveryLimit ?? DEFAULT_DELIVERY_LIMIT };
  }

  /**
   * Whether a message or the queue itself may have expired or been deleted by now, which only a count would
   * show.
   */
  private isDue(mirror: QueueMirror): boolean {
    const now = this.context.clock.now();
    // The broker can auto-delete a queue slightly after the first count that follows the last consumer's
    // exit.
    return (
      mirror.lostLastConsumer ||
      Math.min(mirror.ready.head()?.expiresAt ?? Infinity, mirror.queueExpiresAt ?? Infinity) <= now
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
    const { clock } = this.context;
    const start = clock.now();
    this.correlator.forgetBefore(start - ENDED_COPY_RETENTION_MS);
    if (start < this.nextFullCountAt) {
      return this.countRound((mirror) => mirror.version !== mirror.reconciledVersion || this.isDue(mirror));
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
    return this.countMutex.run(async () => {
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
      const now = this.context.clock.now();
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
    const mayBeGone = mirror.lostLastConsumer || queueExpiresAt <= this.context.clock.now();
    return mayBeGone && !(await this.probes.exists(mirror.name)) ? 'gone' : undefined;
  }
}
