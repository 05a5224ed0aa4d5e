import { BrokerUnavailable } from '@/lib/broker/broker-unavailable';
import { limits } from '@/lib/document/limits';
import type { Document } from '@/lib/document/schema';
import type { Shovel } from '@/lib/document/shovel';
import { canonicalJson } from '@/lib/document/table';
import { Topology } from '@/lib/semantics/routing/topology';
import type { QueueSettings } from '@/lib/semantics/settings/effective-settings';
import type { Observer } from '@/server/rabbitmq/observer/observer';
import { routableOf, type Copy } from '@/server/rabbitmq/observer/queue-mirror';
import {
  FanOutEstimator,
  type DiesInQueue,
  type QueuedCopy,
  type InitialCopy,
  type TopologySource,
} from './fan-out-estimator';
import { foreseenMultiplication } from './multiplication';

/** A length limit this near is as good as reached. */
const MIN_HEADROOM = 100;

/** A heavier copy counts before it is rejected, or the time spent on weighing such copies would have no bound. */
const MAX_DEFERRED_WEIGHT = 1_000;

/** The weight of a copy that need not be remembered. */
const UNTRACKED = -1;

/** An ordinary backlog, such as one that dies into an archive and an alert: few copies, whatever else were to die. */
const ORDINARY = { copies: 20, share: 0.1 };

function shareOf(estimator: FanOutEstimator, start: InitialCopy, extraCopies: number): number {
  if (extraCopies === 0 || extraCopies > ORDINARY.copies) return 1;
  const { own, following } = estimator.estimateExtraCopies(start, () => true, ORDINARY.copies);
  return own + following > ORDINARY.copies ? 1 : ORDINARY.share;
}

/**
 * Ends a run before its dead letters multiply. A loop fills RabbitMQ faster than it can be seen and cut, so each
 * copy that the run holds is weighed by the further copies that its death would make at once.
 */
export class AmplificationGuard {
  private readonly vhosts = new Map<string, { topology: Topology; observer: Observer }>();
  private shovels = new Map<string, Map<string, Shovel>>();
  /** What is on the broker. It lacks what the broker refused, and has what an application made. */
  private readonly liveEstimator = this.createEstimator((vhost) => this.vhosts.get(vhost)?.topology);
  /** The document, which an edit under way is about to make true. */
  private documentEstimator = this.liveEstimator;
  /** The copies that weigh something, or can die with no consumer's help. */
  private readonly weights = new Map<Copy, number>();
  private totalWeight = 0;
  private largestBytes = 0;
  private tripReason?: string;

  constructor(private readonly endRun: (reason: string) => void) {}

  watch(topology: Topology, observer: Observer): void {
    this.vhosts.set(topology.vhost, { topology, observer });
  }

  /** Whether the books had better be brought up to date before more is published. */
  get isNearLimit(): boolean {
    return this.totalWeight > limits.foreseenCopies / 4;
  }

  /** Throws once it has ended the run, so that the cause does not reach the broker. */
  throwIfTripped(): void {
    if (this.tripReason !== undefined) throw new BrokerUnavailable(this.tripReason);
  }

  add(vhost: string, copy: Copy): void {
    this.largestBytes = Math.max(this.largestBytes, copy.message.bytes);
    this.track(
      copy,
      Math.max(this.weigh(this.liveEstimator, vhost, copy), this.weigh(this.documentEstimator, vhost, copy)),
    );
  }

  remove(copy: Copy): void {
    this.totalWeight -= this.weights.get(copy) ?? 0;
    this.weights.delete(copy);
  }

  /** Weighs what the run holds by a document that is about to be applied, and throws as `requireIntact` does. */
  reweighFor(document: Document): void {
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
    this.weights.clear();
    this.totalWeight = 0;
    for (const [vhost, { topology, observer }] of this.vhosts) {
      // A queue whose arguments change is declared afresh, and empty.
      const isKept = (name: string): boolean =>
        canonicalJson(topology.queues.get(name)?.arguments ?? null) ===
        canonicalJson(topologyOf(vhost).queues.get(name)?.arguments ?? null);
      const kept = new Set([...topology.queues.keys()].filter(isKept));
      for (const copy of observer.correlator.liveCopies())
        if (kept.has(copy.mirror.name)) this.track(copy, this.weigh(this.documentEstimator, vhost, copy));
    }
    this.throwIfTripped();
  }

  private track(copy: Copy, weight: number): void {
    if (weight === UNTRACKED) return;
    this.weights.set(copy, weight);
    this.totalWeight += weight;
    if (this.totalWeight <= limits.foreseenCopies) return;
    this.tripReason = foreseenMultiplication(copy.mirror.name, this.weights.size);
    this.endRun(this.tripReason);
  }

  private weigh(estimator: FanOutEstimator, vhost: string, copy: Copy): number {
    const { mirror, deaths, message } = copy;
    const settings = estimator.settingsOf(vhost, mirror.name);
    const hasShovel = this.shovels.get(vhost)?.has(mirror.name);
    if (this.tripReason !== undefined || !settings || !(settings.deadLetter || hasShovel)) return UNTRACKED;
    const start = {
      vhost,
      queue: mirror.name,
      expiration: copy.from ? undefined : message.properties.expiration,
      ...routableOf(copy),
    };
    const { own, following } = estimator.estimateExtraCopies(start, this.diesSoon, limits.foreseenCopies);
    const diesWithoutConsumer =
      (copy.expiresAt ?? settings.messageTtlMs) !== undefined || this.mayOverflow(start, settings);
    if (deaths.length > 0) return own + following;
    if (diesWithoutConsumer) return (own + following) * shareOf(estimator, start, own + following);
    // A shovel, or a quorum queue's delivery limit, takes a whole backlog before Warren hears of it.
    const isUnseen = hasShovel || settings.type === 'quorum';
    // Any other goes rejection by rejection, and the dead letters of each are weighed as it is sent.
    return following > (isUnseen ? 0 : MAX_DEFERRED_WEIGHT) ? following : UNTRACKED;
  }

  private readonly diesSoon: DiesInQueue = (at, settings) =>
    (settings.messageTtlMs ?? Infinity) < limits.foreseenTtlMs || this.mayOverflow(at, settings);

  /** With twice the room that it needs, since a copy is not weighed again as its queue fills. */
  private mayOverflow({ vhost, queue }: QueuedCopy, settings: QueueSettings): boolean {
    const { overflow, maxLength = Infinity, maxBytes = Infinity } = settings;
    const depth = this.vhosts.get(vhost)?.observer.lengthOf(queue) ?? 0;
    const worstLength = 2 * (depth + this.weights.size + this.totalWeight) + MIN_HEADROOM;
    return (
      overflow !== 'reject-publish' &&
      (worstLength >= maxLength || worstLength * this.largestBytes >= maxBytes)
    );
  }

  private createEstimator(topologyOf: TopologySource['topologyOf']): FanOutEstimator {
    return new FanOutEstimator({
      topologyOf,
      shovelAt: (vhost, queue) => this.shovels.get(vhost)?.get(queue),
      rulesOf: (vhost) => this.vhosts.get(vhost)?.observer.deadLetterRules,
    });
  }
}
