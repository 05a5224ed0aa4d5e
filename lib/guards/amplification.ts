import { limits } from '@/lib/document/limits';
import type { Death, Message } from '@/lib/document/message';
import type { Document } from '@/lib/document/schema';
import type { Shovel } from '@/lib/document/shovel';
import { canonicalJson, type Table } from '@/lib/document/table';
import type { RunEnding } from '@/lib/errors/codes';
import { plural } from '@/lib/events/units';
import type { RouteFields } from '@/lib/events/event-types';
import { Topology } from '@/lib/semantics/routing/topology';
import type { QueueSettings } from '@/lib/semantics/settings/effective-settings';
import {
  FanOutEstimator,
  type DiesInQueue,
  type InitialCopy,
  type QueuedCopy,
  type TopologySource,
} from './fan-out-estimator';
import { formatCount } from './format-count';

/** What the guard reads of the observer's record of a copy. */
export interface ObservedCopy extends RouteFields {
  message: Pick<Message, 'properties'> & { bytes: number };
  /** The queue that holds the copy. */
  mirror: { name: string };
  keys: string[];
  headers: Table;
  deaths: Death[];
  expiresAt?: number;
}

/** What the guard reads of one vhost on RabbitMQ. */
export interface ObservedVhost {
  topology: Topology;
  lengthOf(queue: string): number;
  liveCopies(): Iterable<ObservedCopy>;
}

/** A queue that is within this many messages of its length limit counts as full. */
const MIN_HEADROOM = 100;

/**
 * A copy that only a consumer can kill is not counted until it is rejected, unless it could make more copies than this.
 * Without that exception, the time spent on predictions for uncounted copies would have no bound.
 */
const MAX_DEFERRED_COPIES = 1_000;

/** The prediction for a copy that the guard does not need to remember. */
const UNTRACKED = -1;

/**
 * A copy that could never make more than `copies` extra copies counts for only a `share` of its prediction. This
 * allows a large ordinary backlog, such as messages that expire into an archive queue and an alert queue.
 */
const ORDINARY = { copies: 20, share: 0.1 };

function shareOf(estimator: FanOutEstimator, start: InitialCopy, extraCopies: number): number {
  if (extraCopies === 0 || extraCopies > ORDINARY.copies) return 1;
  const { own, following } = estimator.estimateExtraCopies(start, () => true, ORDINARY.copies);
  return own + following > ORDINARY.copies ? 1 : ORDINARY.share;
}

/**
 * Ends a run on RabbitMQ before its dead letters multiply. A multiplying loop fills RabbitMQ faster than
 * Warren can see and cut it, so this guard predicts instead.
 *
 * For each copy it predicts the number of extra copies that its death would make, including the deaths that would
 * soon follow. The run ends when all predictions add up to more than `limits.foreseenCopies`.
 */
export class AmplificationGuard {
  /** Set once the guard has ended the run. The message or edit that caused it must not reach the broker. */
  ending?: RunEnding;
  private readonly vhosts = new Map<string, ObservedVhost>();
  private shovels = new Map<string, Map<string, Shovel>>();
  /** Follows the broker's topology, which lacks refused objects and includes those of external clients. */
  private readonly liveEstimator = this.createEstimator((vhost) => this.vhosts.get(vhost)?.topology);
  /** Follows the document, which is ahead of the broker while an edit is being applied. */
  private documentEstimator = this.liveEstimator;
  /** The copies that could make extra copies, or that can die without a consumer. */
  private readonly predictedCopies = new Map<ObservedCopy, number>();
  private totalPredicted = 0;
  private largestBytes = 0;

  constructor(private readonly endRun: (ending: RunEnding) => void) {}

  watch(vhost: ObservedVhost): void {
    this.vhosts.set(vhost.topology.vhost, vhost);
  }

  /** If true, the observer should catch up before the next publish, so that departed copies stop counting. */
  get isNearLimit(): boolean {
    return this.totalPredicted > limits.foreseenCopies / 4;
  }

  add(vhost: string, copy: ObservedCopy): void {
    this.largestBytes = Math.max(this.largestBytes, copy.message.bytes);
    this.track(
      copy,
      Math.max(
        this.predictExtraCopies(this.liveEstimator, vhost, copy),
        this.predictExtraCopies(this.documentEstimator, vhost, copy),
      ),
    );
  }

  remove(copy: ObservedCopy): void {
    this.totalPredicted -= this.predictedCopies.get(copy) ?? 0;
    this.predictedCopies.delete(copy);
  }

  /** Repeats all predictions, under a document that is about to be applied. */
  predictFor(document: Document): void {
    const topologies = new Map<string, Topology>();
    const topologyOf = (vhost: string): Topology => {
      const topology = topologies.get(vhost) ?? Topology.of(document, vhost);
      topologies.set(vhost, topology);
      return topology;
    };
    this.documentEstimator = this.createEstimator(topologyOf);
    this.shovels = new Map();
    for (const shovel of document.shovels)
      this.shovels.set(shovel.vhost, (this.shovels.get(shovel.vhost) ?? new Map()).set(shovel.queue, shovel));
    this.predictedCopies.clear();
    this.totalPredicted = 0;
    for (const [vhost, observed] of this.vhosts) {
      const { queues } = observed.topology;
      // A queue whose arguments change is deleted and declared again, so it loses its copies.
      const isKept = (name: string): boolean =>
        canonicalJson(queues.get(name)?.arguments ?? null) ===
        canonicalJson(topologyOf(vhost).queues.get(name)?.arguments ?? null);
      const kept = new Set([...queues.keys()].filter(isKept));
      for (const copy of observed.liveCopies())
        if (kept.has(copy.mirror.name))
          this.track(copy, this.predictExtraCopies(this.documentEstimator, vhost, copy));
    }
  }

  private track(copy: ObservedCopy, extraCopies: number): void {
    if (extraCopies === UNTRACKED) return;
    this.predictedCopies.set(copy, extraCopies);
    this.totalPredicted += extraCopies;
    if (this.totalPredicted <= limits.foreseenCopies) return;
    const message =
      `On RabbitMQ, what a run holds may multiply into at most ${formatCount(limits.foreseenCopies)} further copies. ` +
      `Dead-lettering or a shovel could take this one past that, from ${plural(this.predictedCopies.size, 'message')} in queues such as "${copy.mirror.name}". ` +
      'Hold fewer, or let them reach fewer queues that pass them on. A loop can be watched on the built-in broker.';
    this.ending = { code: 'amplification', message };
    this.endRun(this.ending);
  }

  private predictExtraCopies(estimator: FanOutEstimator, vhost: string, copy: ObservedCopy): number {
    const queue = copy.mirror.name;
    const settings = estimator.settingsOf(vhost, queue);
    const hasShovel = this.shovels.get(vhost)?.has(queue);
    if (this.ending || !settings || !(settings.deadLetter || hasShovel)) return UNTRACKED;
    const { message, path, keys, headers, deaths, from } = copy;
    const start: InitialCopy = {
      vhost,
      queue,
      exchange: path[0]?.exchange ?? '',
      keys,
      headers,
      deaths,
      isDeadLetter: from !== undefined,
      expiration: from ? undefined : message.properties.expiration,
    };
    const { own, following } = estimator.estimateExtraCopies(start, this.diesSoon, limits.foreseenCopies);
    if (deaths.length > 0) return own + following;
    const diesWithoutConsumer =
      (copy.expiresAt ?? settings.messageTtlMs) !== undefined || this.mayOverflow(start, settings);
    if (diesWithoutConsumer) return (own + following) * shareOf(estimator, start, own + following);
    // A shovel, or a quorum queue's delivery limit, can take a whole backlog before the observer notices.
    const leavesUnobserved = hasShovel || settings.type === 'quorum';
    // Any other copy dies only by a rejection, and its dead letters are predicted when that is sent.
    return following > (leavesUnobserved ? 0 : MAX_DEFERRED_COPIES) ? following : UNTRACKED;
  }

  private readonly diesSoon: DiesInQueue = (at, settings) =>
    (settings.messageTtlMs ?? Infinity) < limits.foreseenTtlMs || this.mayOverflow(at, settings);

  /** Assumes twice the worst length, because a prediction is not repeated while its queue fills. */
  private mayOverflow({ vhost, queue }: QueuedCopy, settings: QueueSettings): boolean {
    const { overflow, maxLength = Infinity, maxBytes = Infinity } = settings;
    const depth = this.vhosts.get(vhost)?.lengthOf(queue) ?? 0;
    const worstLength = 2 * (depth + this.predictedCopies.size + this.totalPredicted) + MIN_HEADROOM;
    return (
      overflow !== 'reject-publish' &&
      (worstLength >= maxLength || worstLength * this.largestBytes >= maxBytes)
    );
  }

  private createEstimator(topologyOf: TopologySource['topologyOf']): FanOutEstimator {
    return new FanOutEstimator({
      topologyOf,
      shovelAt: (vhost, queue) => this.shovels.get(vhost)?.get(queue),
    });
  }
}
