import { setTimeout as delay } from 'node:timers/promises';
import type { Hop } from '@/lib/document/message';
import type { Binding, Queue } from '@/lib/document/schema';
import { entry, type Table } from '@/lib/document/table';
import type { DeadLetterRules } from '@/lib/routing/dead-letter';
import { isStandardType } from '@/lib/routing/match';
import { DEFAULT_DELIVERY_LIMIT, queueSettings } from '@/lib/routing/settings';
import type { Topology } from '@/lib/routing/topology';
import type { BrokerContext } from '@/lib/run/broker';
import { Serial } from '@/lib/run/serial';
import type { Fuse } from '../fuse';
import type { Arrival } from '../wire';
import { Book, type Copy, type Outflow, type Reader } from './book';
import { Copies } from './copies';
import type { Firehose } from './firehose';
import { Ledger } from './ledger';
import { reconcile, type Count } from './reconcile';

/**
 * The interval between counts of changed queues. It bounds how late an expiry or overflow is noticed when no
 * shadow queue shows it.
 */
const TICK_MS = 25;

/** The interval between counts of all queues, which detect what external clients do. */
const ROLL_CALL_MS = 1_000;

/** Counting all queues takes at most this share of the time, however many queues there are. */
const ROLL_CALL_SHARE = 0.1;

/** How long an ended copy is retained, for evidence that arrives late. */
const MEMORY_MS = 10_000;

/**
 * Publishing waits while more than `max` copies are expected. That is checked after `every` new copies, and
 * then every `ms`.
 */
const BACKLOG = { most: 10_000, every: 2_000, ms: 5 };

/** The calls that the observer makes to the broker, and its callbacks to the vhost. */
export interface Probes {
  /** The broker's version, such as `4.0.5`. */
  readonly version: string;
  /** Resolves to undefined if the queue does not exist. Counting resets the queue's `x-expires` timer. */
  count(queue: string): Promise<{ messageCount: number; consumerCount: number } | undefined>;
  /** Does not reset the `x-expires` timer. */
  exists(queue: string): Promise<boolean>;
  flushShadows(): Promise<void>;
  readonly firehose: Firehose;
  onVanished(queue: string, cause: 'auto-delete' | 'expired' | 'outside'): Promise<void>;
  onFailure(error: unknown): void;
}

/**
 * Estimates the offset at which a stream's reader starts. An offset given as an age may match no message, so
 * it counts as the end.
 */
function firstOffset(table: Table, length: number): number {
  const offset = entry(table, 'x-stream-offset');
  if (typeof offset === 'number') return Math.min(offset, length);
  return offset === 'first' ? 0 : offset === 'last' ? length - 1 : length;
}

/**
 * Works out what happens to messages inside one vhost, which RabbitMQ does not report, and logs it. It keeps
 * a mirror of each queue, passes evidence to the EvidenceCorrelator, and counts the real queues to find what
 * no evidence showed.
 */
export class Observer {
  readonly ledger: Ledger;
  private readonly copies: Copies;
  private readonly rounds = new Serial();
  private nextRollCallAt = ROLL_CALL_MS;
  private timer?: NodeJS.Timeout;
  private stopped = false;
  private closed = false;
  private caughtUpAt = 0;
  /**
   * The queues that the broker may delete by itself. The list is cached, because it is checked before every
   * publish.
   */
  private mortal?: Book[];

  constructor(
    private readonly topology: Topology,
    private readonly context: BrokerContext,
    fuse: Fuse,
    private readonly probes: Probes,
  ) {
    const hasShadow = (path: Hop[]): boolean => this.canShadow(path.at(-1)?.exchange ?? '');
    this.copies = new Copies(topology, context, fuse, hasShadow, probes.version);
    this.ledger = new Ledger(topology, this.copies, context);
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
  addQueue(queue: Queue, isForeign = false): void {
    const book = new Book(queue.name, this.settingsOf(queue), this.context.clock.now());
    book.isUncounted = isForeign && (queue.exclusive || book.settings.expiresMs !== undefined);
    if (book.isUncounted) book.settings = { ...book.settings, expiresMs: undefined };
    if (!this.copies.books.has(queue.name)) this.copies.books.set(queue.name, book);
    this.mortal = undefined;
  }

  removeQueue(name: string): void {
    const book = this.copies.books.get(name);
    if (!book) return;
    this.copies.books.delete(name);
    this.mortal = undefined;
    book.deleted = true;
    for (const copy of [...book.expected, ...book.ready]) this.copies.end(copy);
    for (const reader of book.readers) reader.onQueueGone?.();
  }

  policiesChanged(): void {
    this.mortal = undefined;
    for (const [name, queue] of this.topology.queues) {
      this.change(name, (book) => {
        const settings = this.settingsOf(queue);
        if (settings.expiresMs !== book.settings.expiresMs) book.usedAt = this.context.clock.now();
        book.settings = settings;
      });
    }
  }

  subscribed(queue: string, reader: Reader, table: Table = {}): void {
    this.change(queue, (book) => {
      if (book.isStream && !book.readers.has(reader))
        book.offsets.set(reader, firstOffset(table, book.ready.size));
      book.readers.add(reader);
      book.orphaned = false;
    });
  }

  unsubscribed(queue: string, reader: Reader): void {
    this.used(queue);
    this.change(queue, (book) => {
      book.readers.delete(reader);
      book.offsets.delete(reader);
      book.orphaned = book.readers.size === 0 && this.topology.queues.get(queue)?.auto_delete === true;
    });
  }

  /** Sets a queue's shovel, or removes it if `shovel` is omitted. */
  shovelling(queue: string, outflow?: Outflow): void {
    const book = this.copies.books.get(queue);
    if (!book) return;
    if (book.outflow) this.unsubscribed(queue, book.outflow);
    book.outflow = outflow;
    if (outflow) this.subscribed(queue, outflow);
  }

  /** Handles a message that a queue's shadow queue received. */
  sighted(queue: string, arrival: Arrival): void {
    if (this.closed) return;
    this.probes.firehose.after(
      () =>
        this.ledger.isTracing ? this.ledger.wasTraced(queue, arrival) : this.ledger.expects(queue, arrival),
      () => this.closed || this.ledger.sighted(queue, arrival),
    );
  }

  /**
   * Handles a delivery to a reader. `callback` gets the copy synchronously, unless the message must wait for
   * its trace.
   */
  delivered(
    queue: string,
    arrival: Arrival,
    reader: Reader,
    autoAck: boolean,
    then: (copy: Copy) => void,
  ): void {
    if (this.closed) return;
    this.probes.firehose.after(
      () => this.ledger.expects(queue, arrival),
      () => this.closed || then(this.ledger.delivered(queue, arrival, reader, autoAck)),
    );
  }

  /**
   * Handles a direct reply to a producer. `callback` gets the message's id synchronously, unless the reply
   * must wait for its trace.
   */
  repliedDirectly(arrival: Arrival, then: (message: number) => void): void {
    const { ledger } = this;
    const known = ledger.knownReply(arrival);
    if (known) return then(known.id);
    this.probes.firehose.after(
      () => false,
      () => this.closed || then((ledger.knownReply(arrival) ?? ledger.unknownReply(arrival)).id),
    );
  }

  /**
   * The number of messages in a stream, or undefined for another queue. The broker's own count is seconds
   * old.
   */
  streamLength(queue: string): number | undefined {
    const book = this.copies.books.get(queue);
    return book?.isStream ? book.ready.size : undefined;
  }

  /** The number of messages that are ready in a queue or expected to enter it. */
  lengthOf(queue: string): number {
    const book = this.copies.books.get(queue);
    return book ? book.ready.size + book.expected.size : 0;
  }

  /** The number of a queue's consumers that belong to the run, including its shovel. */
  ownConsumers(queue: string): number {
    return this.copies.books.get(queue)?.readers.size ?? 0;
  }

  get deadLetterRules(): DeadLetterRules {
    return this.copies.rules;
  }

  get isUnsettled(): boolean {
    return !this.stopped && this.books().some((book) => book.version !== book.agreedVersion);
  }

  /** Records that a step used the queue in a way that resets its `x-expires` timer. */
  used(queue: string): void {
    this.change(queue, (book) => (book.usedAt = this.context.clock.now()));
  }

  purged(queue: string, count: number): void {
    this.change(queue, (book) => {
      this.copies.setUnseen(book, 0);
      this.copies.remove(book, [...book.ready].slice(0, count), 'purge');
    });
  }

  /**
   * Whether the broker may have deleted an expired or auto-delete queue. Its shadow queue would still make
   * messages routable.
   */
  get hasLapsedLease(): boolean {
    const now = this.context.clock.now();
    this.mortal ??= this.books().filter(
      ({ name, settings }) => settings.expiresMs !== undefined || this.topology.queues.get(name)?.auto_delete,
    );
    for (const book of this.mortal) if (book.orphaned || (book.leaseEndsAt ?? Infinity) <= now) return true;
    return false;
  }

  /** Counts queues until every mirror agrees with the broker, or until the timeout. */
  async quiet(patienceMs: number): Promise<void> {
    const deadline = this.context.clock.now() + patienceMs;
    const unsettled = (book: Book): boolean => book.version !== book.agreedVersion;
    // A queue with a message that is due to expire is counted only once, because the broker's timer may be
    // late.
    let pick = (book: Book): boolean => unsettled(book) || this.isDue(book);
    if (this.probes.firehose.isOn) await this.probes.firehose.flush();
    for (let round = 1; !this.stopped && this.books().some(pick); round++) {
      await this.count(pick).catch((error: unknown) => {
        if (!this.stopped) throw error;
      });
      pick = unsettled;
      if (this.context.clock.now() >= deadline) return;
      if (round > 3) await delay(Math.min(round - 3, TICK_MS));
    }
  }

  get mayBeBehind(): boolean {
    return this.copies.made - this.caughtUpAt > BACKLOG.every;
  }

  /**
   * Waits until the backlog of expected copies is small. A burst into many queues would otherwise fill the
   * broker's memory, which other runs share.
   */
  async catchUp(patienceMs: number): Promise<void> {
    const deadline = this.context.clock.now() + patienceMs;
    const backlog = (): number => this.books().reduce((sum, { expected }) => sum + expected.size, 0);
    while (!this.stopped && backlog() > BACKLOG.most && this.context.clock.now() < deadline)
      await delay(BACKLOG.ms);
    if (this.copies.fuse.isWarm) await this.quiet(0);
    this.caughtUpAt = this.copies.made;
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
    for (const book of this.books()) book.version++;
    this.scheduleTick();
  }

  private books(): Book[] {
    return [...this.copies.books.values()];
  }

  private change(queue: string, change: (book: Book) => unknown): void {
    const book = this.copies.books.get(queue);
    if (!book) return;
    change(book);
    book.version++;
  }

  private settingsOf(queue: Queue): Book['settings'] {
    const settings = queueSettings(queue, this.topology.policies);
    if (settings.type !== 'quorum' || parseInt(this.probes.version) < 4) return settings;
    return { ...settings, deliveryLimit: settings.deliveryLimit ?? DEFAULT_DELIVERY_LIMIT };
  }

  /**
   * Whether a message or the queue itself may have expired or been deleted by now, which only a count would
   * show.
   */
  private isDue(book: Book): boolean {
    const now = this.context.clock.now();
    // The broker can auto-delete a queue slightly after the first count that follows the last consumer's
    // exit.
    return (
      book.orphaned || Math.min(book.ready.head()?.expiresAt ?? Infinity, book.leaseEndsAt ?? Infinity) <= now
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
    this.ledger.forget(start - MEMORY_MS);
    if (start < this.nextRollCallAt) {
      return this.count((book) => book.version !== book.agreedVersion || this.isDue(book));
    }
    await this.count(() => true);
    this.nextRollCallAt = clock.now() + Math.max(ROLL_CALL_MS, (clock.now() - start) / ROLL_CALL_SHARE);
  }

  /**
   * Runs one counting round: counts the queues, waits for the evidence that was in transit, then reconciles
   * the mirrors.
   */
  private count(pick: (book: Book) => boolean): Promise<void> {
    return this.rounds.run(async () => {
      const picked = this.stopped ? [] : this.books().filter(pick);
      if (picked.length === 0) return;
      this.copies.round++;
      const counts: ({ book: Book } & Omit<Count, 'now'>)[] = [];
      const vanished: Book[] = [];
      for (const book of picked) {
        const { version, departures } = book;
        const depth = await this.ask(book);
        if (depth === 'gone') vanished.push(book);
        else counts.push({ book, version, departures, depth });
      }
      const readers = picked.flatMap((book) => [...book.readers]);
      await Promise.all([this.probes.flushShadows(), ...readers.map((reader) => reader.flush())]);
      await this.probes.firehose.flush();
      if (this.stopped) return;
      const now = this.context.clock.now();
      for (const { book, ...count } of counts) {
        if (!book.deleted) reconcile(this.copies, book, { ...count, now });
      }
      for (const book of vanished) {
        const cause = book.orphaned
          ? 'auto-delete'
          : this.isDue(book) && book.leaseEndsAt
            ? 'expired'
            : 'outside';
        if (!book.deleted) await this.probes.onVanished(book.name, cause);
      }
    });
  }

  private async ask(book: Book): Promise<number | 'gone' | undefined> {
    const { leaseEndsAt } = book;
    if (book.isUncounted) return undefined;
    if (leaseEndsAt === undefined) {
      const count = await this.probes.count(book.name);
      if (count && book.outflow) book.outflow.hasRoom = count.consumerCount >= book.readers.size;
      return !count ? 'gone' : book.isStream ? undefined : count.messageCount;
    }
    const mayBeGone = book.orphaned || leaseEndsAt <= this.context.clock.now();
    return mayBeGone && !(await this.probes.exists(book.name)) ? 'gone' : undefined;
  }
}
