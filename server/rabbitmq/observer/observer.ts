import { setTimeout as delay } from 'node:timers/promises';
import type { BrokerContext } from '@/lib/broker/broker-context';
import type { Cancel } from '@/lib/broker/clock';
import type { Hop } from '@/lib/document/message';
import type { Queue } from '@/lib/document/schema';
import type { Shovel } from '@/lib/document/shovel';
import { getEntry, type Table } from '@/lib/document/table';
import type { AmplificationGuard } from '@/lib/guards/amplification';
import type { Topology } from '@/lib/semantics/routing/topology';
import { queueSettings } from '@/lib/semantics/settings/effective-settings';
import type { Arrival } from '../client/codec';
import { CopyLifecycle } from './copy-lifecycle';
import { DeliveryRecorder } from './delivery-recorder';
import { EvidenceCorrelator } from './evidence-correlator';
import { QueueCounter, type BrokerProbes } from './queue-counter';
import { QueueMirror, type Copy, type ShovelReader, type QueueReader } from './queue-mirror';

/** How long an ended copy is retained, for evidence that arrives late. */
const ENDED_COPY_RETENTION_MS = 10_000;

/**
 * Publishing waits while more than `max` copies are expected. That is checked after `every` new copies, and
 * then every `ms`.
 */
const BACKLOG = { max: 10_000, every: 2_000, ms: 5 };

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
 * Works out what happens to messages inside one vhost, which RabbitMQ does not report, and logs it. It keeps a
 * mirror of each queue, and has three parts that update the mirrors: `correlator` for messages that enter queues,
 * `deliveries` for messages that consumers get and settle, and `counter` for what only a queue's count shows.
 */
export class Observer {
  readonly correlator: EvidenceCorrelator;
  readonly deliveries: DeliveryRecorder;
  readonly counter: QueueCounter;
  private readonly copies: CopyLifecycle;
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
    const hasShadow = (path: Hop[]): boolean => probes.hasShadows(path.at(-1)?.exchange ?? '');
    this.copies = new CopyLifecycle(topology, context, amplificationGuard, hasShadow);
    this.correlator = new EvidenceCorrelator(topology, this.copies, context);
    this.deliveries = new DeliveryRecorder(topology.vhost, this.copies, this.correlator, context);
    this.counter = new QueueCounter(this.copies, context.clock, probes, (now) =>
      this.correlator.forgetBefore(now - ENDED_COPY_RETENTION_MS),
    );
    amplificationGuard.watch({
      topology,
      lengthOf: (queue) => this.lengthOf(queue),
      liveCopies: () => this.correlator.liveCopies(),
    });
  }

  /**
   * `isExternal` marks an external application's queue, which is counted only if counting cannot affect it.
   */
  addQueue(queue: Queue, isExternal = false): void {
    const mirror = new QueueMirror(queue.name, queueSettings(queue, this.topology), this.context.clock.now());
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
    const { deadLetters, expected, ready, delayed } = mirror;
    for (const copy of [...deadLetters.keys(), ...expected, ...ready, ...delayed]) this.copies.end(copy);
    for (const reader of mirror.readers) reader.onQueueGone?.();
  }

  onPoliciesChanged(): void {
    this.selfDeleting = undefined;
    for (const [name, queue] of this.topology.queues) {
      this.change(name, (mirror) => {
        const settings = queueSettings(queue, this.topology);
        if (settings.expiresMs !== mirror.settings.expiresMs) mirror.usedAt = this.context.clock.now();
        mirror.settings = settings;
        // A queue that stops being at-least-once deletes the dead letters that it kept.
        if (!settings.deadLetter?.atLeastOnce)
          this.copies.remove(mirror, [...mirror.deadLetters.keys()], 'unknown');
      });
    }
  }

  addReader(queue: string, reader: QueueReader, consumerArguments: Table = {}): void {
    this.change(queue, (mirror) => {
      if (mirror.isStream && !mirror.readers.has(reader))
        mirror.offsets.set(reader, firstOffset(consumerArguments, mirror.ready.size));
      mirror.readers.add(reader);
      if (mirror.settings.type === 'quorum' && this.topology.profile.singleActiveByPriority)
        mirror.priorities.set(reader, Number(consumerArguments['x-priority'] ?? 0));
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

  /**
   * Follows the messages that a shovel moves from a queue of this vhost into the vhost of `destination`, until the
   * returned function is called.
   */
  trackShovel(shovel: Shovel, destination: Observer): Cancel {
    const { queue } = shovel;
    const { firehose } = this.probes;
    const { upstream } = destination.probes.firehose;
    const { incomingShovels } = destination.correlator.matcher;
    const pull = (arrival: Arrival): boolean => this.correlator.shovelOut(queue, arrival);
    upstream.push(firehose);
    incomingShovels.add(pull);
    this.setShovel(queue, {
      toVhost: destination.topology.vhost,
      recipient: { consumer: '' },
      hasRoom: false,
      flush: async () => undefined,
      forward: (copy, evidence) => destination.correlator.shovelIn(copy, shovel, evidence),
    });
    return () => {
      upstream.splice(upstream.indexOf(firehose), 1);
      incomingShovels.delete(pull);
      this.setShovel(queue);
    };
  }

  /** Sets a queue's shovel, or removes it if `shovel` is omitted. */
  private setShovel(queue: string, shovel?: ShovelReader): void {
    const mirror = this.copies.mirrors.get(queue);
    if (!mirror) return;
    if (mirror.shovel) this.removeReader(queue, mirror.shovel);
    mirror.shovel = shovel;
    if (shovel) this.addReader(queue, shovel);
  }

  /** Stops waiting for shadow queues to show the expected copies, because those queues are gone. */
  onShadowsRemoved(): void {
    for (const copy of this.mirrors().flatMap(({ expected }) => [...expected])) {
      if (!copy.shadowed || copy.arrivalSeen) continue;
      copy.shadowed = false;
      if (copy.from || !(copy.message.pending || copy.message.lostInFlight))
        this.copies.enqueueUnlessFull(copy);
    }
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
      () => this.closed || callback(this.deliveries.recordDelivery(queue, arrival, reader, autoAck)),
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
  private lengthOf(queue: string): number {
    const mirror = this.copies.mirrors.get(queue);
    return mirror ? mirror.ready.size + mirror.expected.size : 0;
  }

  /** Whether a queue exists, and itself takes back a message that is unacked for too long. */
  takesBackOverdue(queue: string): boolean {
    const mirror = this.copies.mirrors.get(queue);
    return mirror !== undefined && this.copies.takesBackOverdue(mirror);
  }

  /** Whether the broker still counts a consumer of a queue. It counts one that has timed out. */
  async hasConsumers(queue: string): Promise<boolean> {
    return ((await this.probes.count(queue))?.consumerCount ?? 0) > 0;
  }

  /** The number of a queue's consumers that belong to the run, including its shovel. */
  countOwnConsumers(queue: string): number {
    return this.copies.mirrors.get(queue)?.readers.size ?? 0;
  }

  /** Records that a step used the queue in a way that resets its `x-expires` timer. */
  markUsed(queue: string): void {
    this.change(queue, (mirror) => (mirror.usedAt = this.context.clock.now()));
  }

  recordPurge(queue: string, count: number): void {
    this.change(queue, (mirror) => {
      this.copies.setUntracked(mirror, 0);
      const kept = this.topology.profile.purgesHeldDeadLetters ? mirror.deadLetters.keys() : [];
      this.copies.remove(mirror, [...mirror.delayed, ...kept, ...mirror.ready].slice(0, count), 'purge');
      mirror.ready.onPurged();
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
    while (!this.counter.isStopped && backlog() > BACKLOG.max && this.context.clock.now() < deadline)
      await delay(BACKLOG.ms);
    if (this.copies.amplificationGuard.isNearLimit) await this.counter.waitForIdle(0);
    this.caughtUpAt = this.copies.totalExpected;
  }

  /**
   * Stops for good, and ignores further evidence. A dead-letter loop keeps delivering after its run ends,
   * faster than the observer can process.
   */
  close(): void {
    this.closed = true;
    this.counter.stop();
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
}
