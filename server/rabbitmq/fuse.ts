import { limits } from '@/lib/document/limits';
import type { Document } from '@/lib/document/schema';
import type { Shovel } from '@/lib/document/shovel';
import { canonical } from '@/lib/document/table';
import { Forecast, type Kills, type Position, type Start, type Terrain } from '@/lib/routing/forecast';
import type { QueueSettings } from '@/lib/routing/settings';
import { Topology } from '@/lib/routing/topology';
import { BrokerUnavailable } from '@/lib/run/broker';
import { foreseenMultiplication } from '@/lib/run/multiplication';
import { routableOf, type Copy } from './observer/book';
import type { Observer } from './observer/observer';

/** A length limit this near is as good as reached. */
const LEAST_ROOM = 100;

/** A heavier copy counts before it is rejected, or the time spent on weighing such copies would have no bound. */
const MOST_DEFERRED = 1_000;

/** The weight of a copy that need not be remembered. */
const NOTHING = -1;

/** An ordinary backlog, such as one that dies into an archive and an alert: few copies, whatever else were to die. */
const ORDINARY = { copies: 20, share: 0.1 };

function shareOf(forecast: Forecast, start: Start, atOnce: number): number {
  if (atOnce === 0 || atOnce > ORDINARY.copies) return 1;
  const { own, following } = forecast.furtherCopies(start, () => true, ORDINARY.copies);
  return own + following > ORDINARY.copies ? 1 : ORDINARY.share;
}

/**
 * Ends a run before its dead letters multiply. A loop fills RabbitMQ faster than it can be seen and cut, so each
 * copy that the run holds is weighed by the further copies that its death would make at once.
 */
export class Fuse {
  private readonly vhosts = new Map<string, { topology: Topology; observer: Observer }>();
  private shovels = new Map<string, Map<string, Shovel>>();
  /** What is on the broker. It lacks what the broker refused, and has what an application made. */
  private readonly present = this.forecastOver((vhost) => this.vhosts.get(vhost)?.topology);
  /** The document, which an edit under way is about to make true. */
  private drawn = this.present;
  /** The copies that weigh something, or can die with no consumer's help. */
  private readonly weights = new Map<Copy, number>();
  private load = 0;
  private largestBytes = 0;
  private blown?: string;

  constructor(private readonly endRun: (reason: string) => void) {}

  watch(topology: Topology, observer: Observer): void {
    this.vhosts.set(topology.vhost, { topology, observer });
  }

  /** Whether the books had better be brought up to date before more is published. */
  get isWarm(): boolean {
    return this.load > limits.foreseenCopies / 4;
  }

  /** Throws once it has ended the run, so that the cause does not reach the broker. */
  requireIntact(): void {
    if (this.blown !== undefined) throw new BrokerUnavailable(this.blown);
  }

  add(vhost: string, copy: Copy): void {
    this.largestBytes = Math.max(this.largestBytes, copy.message.bytes);
    this.hold(copy, Math.max(this.weigh(this.present, vhost, copy), this.weigh(this.drawn, vhost, copy)));
  }

  remove(copy: Copy): void {
    this.load -= this.weights.get(copy) ?? 0;
    this.weights.delete(copy);
  }

  /** Weighs what the run holds by a document that is about to be applied, and throws as `requireIntact` does. */
  redraw(document: Document): void {
    const topologies = new Map<string, Topology>();
    const topologyOf = (vhost: string): Topology => {
      const topology = topologies.get(vhost) ?? Topology.of(document, vhost);
      topologies.set(vhost, topology);
      return topology;
    };
    this.drawn = this.forecastOver(topologyOf);
    this.shovels = new Map();
    for (const shovel of document.shovels)
      this.shovels.set(shovel.vhost, (this.shovels.get(shovel.vhost) ?? new Map()).set(shovel.queue, shovel));
    this.weights.clear();
    this.load = 0;
    for (const [vhost, { topology, observer }] of this.vhosts) {
      // A queue whose arguments change is declared afresh, and empty.
      const isKept = (name: string): boolean =>
        canonical(topology.queues.get(name)?.arguments ?? null) ===
        canonical(topologyOf(vhost).queues.get(name)?.arguments ?? null);
      const kept = new Set([...topology.queues.keys()].filter(isKept));
      for (const copy of observer.ledger.living())
        if (kept.has(copy.book.name)) this.hold(copy, this.weigh(this.drawn, vhost, copy));
    }
    this.requireIntact();
  }

  private hold(copy: Copy, weight: number): void {
    if (weight === NOTHING) return;
    this.weights.set(copy, weight);
    this.load += weight;
    if (this.load <= limits.foreseenCopies) return;
    this.blown = foreseenMultiplication(copy.book.name, this.weights.size);
    this.endRun(this.blown);
  }

  private weigh(forecast: Forecast, vhost: string, copy: Copy): number {
    const { book, deaths, message } = copy;
    const settings = forecast.settingsOf(vhost, book.name);
    const hasShovel = this.shovels.get(vhost)?.has(book.name);
    if (this.blown !== undefined || !settings || !(settings.deadLetter || hasShovel)) return NOTHING;
    const start = {
      vhost,
      queue: book.name,
      expiration: copy.from ? undefined : message.properties.expiration,
      ...routableOf(copy),
    };
    const { own, following } = forecast.furtherCopies(start, this.killsAtOnce, limits.foreseenCopies);
    const isMortal =
      (copy.expiresAt ?? settings.messageTtlMs) !== undefined || this.mayOverflow(start, settings);
    if (deaths.length > 0) return own + following;
    if (isMortal) return (own + following) * shareOf(forecast, start, own + following);
    // A shovel, or a quorum queue's delivery limit, takes a whole backlog before Warren hears of it.
    const isUnseen = hasShovel || settings.type === 'quorum';
    // Any other goes rejection by rejection, and the dead letters of each are weighed as it is sent.
    return following > (isUnseen ? 0 : MOST_DEFERRED) ? following : NOTHING;
  }

  private readonly killsAtOnce: Kills = (at, settings) =>
    (settings.messageTtlMs ?? Infinity) < limits.foreseenTtlMs || this.mayOverflow(at, settings);

  /** With twice the room that it needs, since a copy is not weighed again as its queue fills. */
  private mayOverflow({ vhost, queue }: Position, settings: QueueSettings): boolean {
    const { overflow, maxLength = Infinity, maxBytes = Infinity } = settings;
    const depth = this.vhosts.get(vhost)?.observer.lengthOf(queue) ?? 0;
    const most = 2 * (depth + this.weights.size + this.load) + LEAST_ROOM;
    return overflow !== 'reject-publish' && (most >= maxLength || most * this.largestBytes >= maxBytes);
  }

  private forecastOver(topologyOf: Terrain['topologyOf']): Forecast {
    return new Forecast({
      topologyOf,
      shovelAt: (vhost, queue) => this.shovels.get(vhost)?.get(queue),
      rulesOf: (vhost) => this.vhosts.get(vhost)?.observer.deadLetterRules,
    });
  }
}
