import { idOf, refTo } from '../document/identity';
import type { Hop } from '../document/message';
import type { PlaybackDelay } from './delay';
import type { EventOf } from './events';
import type { Flight, Look } from './flight';
import { SHORTEST_HOP_MS, type Lanes } from './lanes';

const ENDING_MS = 900;

type Dot = Pick<Flight, 'message' | 'routingKey'>;

/** The route of a message from its producer, or of a dead letter from its queue. */
interface Journey {
  origin?: string;
  first: 'publish' | 'dead-letter' | 'shovel';
  start: number;
  hopMs: number;
  /**
   * When the message reaches each exchange. Its copies share one dot on the hops that they have in common.
   */
  reached: { node: string; at: number }[];
  /** The first node that the message reached. The dot for its confirm or nack starts there. */
  entry?: { node: string; routingKey: string };
  /** When the last of its copies arrived. */
  landed: number;
}

/**
 * Creates the dots for the event that is being scheduled, and remembers how far each message has travelled.
 */
export class Air {
  vhost = '';
  readonly flights: Flight[] = [];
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
  id(kind: string, name: string, vhost = this.vhost): string {
    let kinds = this.ids.get(vhost);
    if (!kinds) this.ids.set(vhost, (kinds = new Map()));
    let names = kinds.get(kind);
    if (!names) kinds.set(kind, (names = new Map()));
    let id = names.get(name);
    if (id === undefined) names.set(name, (id = idOf(refTo(kind, vhost, name))));
    return id;
  }

  /** `key` is a message's id, or for a dead letter the negated id of the copy that died. */
  begin(key: number, origin: string | undefined, first: Journey['first'], start: number): Journey {
    const journey: Journey = {
      origin,
      entry: undefined,
      first,
      start,
      landed: start,
      hopMs: this.lanes.hopAt(start),
      reached: [],
    };
    this.journeys.set(key, journey);
    return journey;
  }

  /** Starts a published message's journey. */
  setOff(
    event: EventOf<'published'>,
    origin: string | undefined,
    first: Journey['first'],
    start: number,
  ): void {
    const journey = this.begin(event.message, origin, first, start);
    this.travel(event, journey, [{ exchange: event.exchange }]);
  }

  journeyOf({ message, from }: { message: number; from?: { copy: number; queue: string } }): Journey {
    const key = from ? -from.copy : message;
    const origin = from && this.id('queue', from.queue);
    return (
      this.journeys.get(key) ?? this.begin(key, origin, from ? 'dead-letter' : 'publish', this.delay.now)
    );
  }

  /**
   * Adds a dot for each exchange on the path that the journey has not reached yet. Returns the last node and
   * the arrival time.
   */
  travel(dot: Dot, journey: Journey, path: Hop[]): { node?: string; at: number } {
    let [from, at] = [journey.origin, journey.start];
    for (const [index, hop] of path.entries()) {
      const node = this.exchangeOf(hop);
      if (node === undefined) continue;
      const kind = index === 0 ? journey.first : hop.alternate ? 'alternate' : 'binding';
      const look = journey.first === 'dead-letter' ? 'dead-lettered' : 'plain';
      const reached = journey.reached.find((stop) => stop.node === node);
      at = reached?.at ?? this.fly(dot, look, node, { from, kind }, at, journey.hopMs).end;
      if (!reached) journey.reached.push({ node, at });
      this.land(dot, journey, node, at);
      from = node;
    }
    return { node: from, at: Math.max(at, this.delay.now) };
  }

  land({ routingKey }: Dot, journey: Journey, node: string, at: number): void {
    journey.entry ??= { node, routingKey };
    journey.landed = Math.max(journey.landed, at);
  }

  fly(dot: Dot, look: Look, node: string, way: Flight['way'], start: number, ms: number): Flight {
    const end = this.delay.isBusy ? start + ms : this.delay.bounded(start + ms);
    const { message, routingKey } = dot;
    // At the maximum lag a hop could have no time left. It starts early instead, so that the dot is still
    // visible.
    const flight = {
      message,
      routingKey,
      look,
      count: 1,
      node,
      way,
      start: Math.min(start, end - SHORTEST_HOP_MS),
      end,
    };
    this.flights.push(flight);
    return flight;
  }

  /** Adds a mark that stays on the node where a message ends, for example by expiring. */
  finish({ message, routingKey }: Dot, look: Look, node: string | undefined, at: number): number {
    if (node !== undefined)
      this.flights.push({ message, routingKey, look, count: 1, node, start: at, end: at + ENDING_MS });
    return at;
  }

  /** The default exchange is not drawn. */
  exchangeOf({ exchange }: Hop): string | undefined {
    return exchange === '' ? undefined : this.id('exchange', exchange);
  }

  forget(before: number): void {
    this.ids.clear();
    for (const [key, { start }] of this.journeys) if (start < before) this.journeys.delete(key);
  }
}
