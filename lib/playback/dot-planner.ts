import { idOf, refTo } from '@/lib/document/identity';
import type { Hop } from '@/lib/document/message';
import type { EventOf } from '@/lib/events/event-types';
import type { DotAnimation, DotStyle } from './dot-animation';
import { MIN_HOP_MS, type Lanes } from './lanes';
import type { PlaybackDelay } from './playback-delay';

const END_MARK_MS = 900;

type DotLabel = Pick<DotAnimation, 'message' | 'routingKey'>;

/** The route of a message from its producer, or of a dead letter from its queue. */
interface Journey {
  origin?: string;
  firstEdge: 'publish' | 'dead-letter' | 'shovel';
  start: number;
  hopMs: number;
  /**
   * When the message reaches each exchange. Its copies share one dot on the hops that they have in common.
   */
  reached: { node: string; at: number }[];
  /** The first node that the message reached. The dot for its confirm or nack starts there. */
  entry?: { node: string; routingKey: string };
  /** When the last of its copies arrived. */
  lastArrivalAt: number;
}

/**
 * Creates the dots for the event that is being scheduled, and remembers how far each message has travelled.
 */
export class DotPlanner {
  vhost = '';
  readonly dots: DotAnimation[] = [];
  private readonly journeys = new Map<number, Journey>();

  private readonly ids = new Map<string, Map<string, Map<string, string>>>();

  constructor(
    private readonly delay: PlaybackDelay,
    private readonly lanes: Lanes,
  ) {}

  /**
   * Returns a node's id, by default in the current event's vhost. Ids are cached, because a map finds a
   * string that it has already hashed faster than a new one.
   */
  nodeId(kind: string, name: string, vhost = this.vhost): string {
    let kinds = this.ids.get(vhost);
    if (!kinds) this.ids.set(vhost, (kinds = new Map()));
    let names = kinds.get(kind);
    if (!names) kinds.set(kind, (names = new Map()));
    let nodeId = names.get(name);
    if (nodeId === undefined) names.set(name, (nodeId = idOf(refTo(kind, vhost, name))));
    return nodeId;
  }

  /** `key` is a message's id, or for a dead letter the negated id of the copy that died. */
  beginJourney(
    key: number,
    origin: string | undefined,
    firstEdge: Journey['firstEdge'],
    start: number,
  ): Journey {
    const journey: Journey = {
      origin,
      entry: undefined,
      firstEdge,
      start,
      lastArrivalAt: start,
      hopMs: this.lanes.hopDuration(start),
      reached: [],
    };
    this.journeys.set(key, journey);
    return journey;
  }

  /** Starts a published message's journey. */
  beginPublish(
    event: EventOf<'published'>,
    origin: string | undefined,
    firstEdge: Journey['firstEdge'],
    start: number,
  ): void {
    const journey = this.beginJourney(event.message, origin, firstEdge, start);
    this.travel(event, journey, [{ exchange: event.exchange }]);
  }

  /** Continues the journey of a message that has waited in the last exchange of its path. */
  resumeJourney({ message, from, path }: EventOf<'delay-over'>, at: number): void {
    const journey = this.beginJourney(
      from ? -from.copy : message,
      undefined,
      from ? 'dead-letter' : 'publish',
      at,
    );
    journey.reached = path.map(({ exchange }) => ({ node: this.nodeId('exchange', exchange), at }));
  }

  journeyOf({ message, from }: { message: number; from?: { copy: number; queue: string } }): Journey {
    const key = from ? -from.copy : message;
    const origin = from && this.nodeId('queue', from.queue);
    return (
      this.journeys.get(key) ??
      this.beginJourney(key, origin, from ? 'dead-letter' : 'publish', this.delay.now)
    );
  }

  /**
   * Adds a dot for each exchange on the path that the journey has not reached yet. Returns the last node and
   * the arrival time.
   */
  travel(dot: DotLabel, journey: Journey, path: Hop[]): { node?: string; at: number } {
    let [from, at] = [journey.origin, journey.start];
    for (const [index, hop] of path.entries()) {
      const node = this.exchangeId(hop);
      if (node === undefined) continue;
      const kind = index === 0 ? journey.firstEdge : hop.alternate ? 'alternate' : 'binding';
      const look = journey.firstEdge === 'dead-letter' ? 'dead-lettered' : 'plain';
      const reached = journey.reached.find((stop) => stop.node === node);
      at = reached?.at ?? this.addHop(dot, look, node, { from, kind }, at, journey.hopMs).end;
      if (!reached) journey.reached.push({ node, at });
      this.recordArrival(dot, journey, node, at);
      from = node;
    }
    return { node: from, at: Math.max(at, this.delay.now) };
  }

  recordArrival({ routingKey }: DotLabel, journey: Journey, node: string, at: number): void {
    journey.entry ??= { node, routingKey };
    journey.lastArrivalAt = Math.max(journey.lastArrivalAt, at);
  }

  addHop(
    dot: DotLabel,
    look: DotStyle,
    node: string,
    edge: DotAnimation['edge'],
    start: number,
    ms: number,
  ): DotAnimation {
    const end = this.delay.isBusy ? start + ms : this.delay.clamp(start + ms);
    const { message, routingKey } = dot;
    // At the maximum lag a hop could have no time left. It starts early instead, so that the dot is still
    // visible.
    const animation: DotAnimation = {
      message,
      routingKey,
      look,
      count: 1,
      node,
      edge,
      start: Math.min(start, end - MIN_HOP_MS),
      end,
    };
    this.dots.push(animation);
    return animation;
  }

  /** Adds a mark that stays on the node where a message ends, for example by expiring. */
  addEndMark(
    { message, routingKey }: DotLabel,
    look: DotStyle,
    node: string | undefined,
    at: number,
  ): number {
    if (node !== undefined)
      this.dots.push({ message, routingKey, look, count: 1, node, start: at, end: at + END_MARK_MS });
    return at;
  }

  /** The default exchange is not drawn. */
  exchangeId({ exchange }: Hop): string | undefined {
    return exchange === '' ? undefined : this.nodeId('exchange', exchange);
  }

  forgetBefore(before: number): void {
    this.ids.clear();
    for (const [key, { start }] of this.journeys) if (start < before) this.journeys.delete(key);
  }
}
