import type { Death } from '@/lib/document/message';
import { entry } from '@/lib/document/table';
import { routingKeys } from '@/lib/routing/match';
import { route } from '@/lib/routing/route';
import type { Topology } from '@/lib/routing/topology';
import type { BrokerContext } from '@/lib/run/broker';
import type { Evidence } from '@/lib/trace/events';
import type { Arrival } from '../wire';
import type { Book, Copy, Tracked } from './book';
import type { Copies } from './copies';
import { markIn, type Messages } from './messages';

/** The maximum number of unlogged deaths that are inferred from one `x-death` header. */
const TRACED_DEATHS = 16;

type Fits = (copy: Copy) => boolean;

export const isWaiting: Fits = ({ state }) => state === 'ready' || state === 'expected';

/** RabbitMQ versions order `x-death` differently, so histories are compared as sets. */
function sameDeaths(a: Death[], b: Death[]): boolean {
  const has = ({ queue, reason, count }: Death): boolean =>
    b.some((other) => other.queue === queue && other.reason === reason && other.count === count);
  return a.length === b.length && a.every(has);
}

/** Whether two copies come through the same channel or from the same queue, and therefore arrive in order. */
function sameSender(a: Copy, b: Copy): boolean {
  const [one, other] = [a.message, b.message];
  return (
    a.from?.queue === b.from?.queue &&
    one.producer === other.producer &&
    one.consumer === other.consumer &&
    !one.doubtful === !other.doubtful
  );
}

/**
 * Finds the copy that corresponds to a message from the broker. If the message can only be there because of
 * events that are not logged yet, such as an expiry in another queue, it logs those first.
 */
export class Identifier {
  /**
   * One function per shovel into this vhost. Each logs the message as shovelled here, if the shovel's source
   * queue has it.
   */
  readonly inflows = new Set<(arrival: Arrival) => boolean>();
  private isPulling = false;

  constructor(
    private readonly topology: Topology,
    private readonly copies: Copies,
    private readonly messages: Messages,
    private readonly context: BrokerContext,
  ) {}

  /** Finds the copy among those that the mirror already has. */
  known(book: Book, arrival: Arrival, fits: Fits): Copy | undefined {
    const { deaths, body } = arrival.content;
    const messages = this.messages.marked(markIn(arrival));
    const find = (also: (copy: Copy) => boolean): Copy | undefined => {
      for (const message of messages)
        for (const copy of message.copies) if (copy.book === book && fits(copy) && also(copy)) return copy;
      return undefined;
    };
    // An `x-death` header that came with the publish makes the history useless for telling copies apart.
    const isForged = ({ message }: Copy): boolean =>
      message.shovel !== undefined || entry(message.headers, 'x-death') !== undefined;
    const found =
      find((copy) => sameDeaths(copy.deaths, deaths)) ??
      find((copy) => arrival.isBare === true || isForged(copy));
    if (found || !arrival.isBare || arrival.id !== undefined) return found;
    for (const copies of [book.ready, book.expected])
      for (const copy of copies) if (copy.message.body === body && fits(copy)) return copy;
    return undefined;
  }

  /** Like `findKnown`, but it also infers a shovel move or a death that would explain the arrival. */
  explained(book: Book, arrival: Arrival, fits: Fits, evidence: Evidence): Copy | undefined {
    const look = (): Copy | undefined => this.known(book, arrival, fits);
    const copy = look() ?? (this.pull(arrival) ? look() : undefined);
    if (copy) return copy;
    const message = this.likeliest(arrival);
    if (arrival.isBare) this.traceByBody(book, arrival);
    else if (message) this.traceDeath(message, arrival.content.deaths, evidence, TRACED_DEATHS);
    return look();
  }

  /** Like `findOrInfer`, but it creates a new copy if nothing explains the arrival. */
  identify(book: Book, arrival: Arrival, fits: Fits, evidence: Evidence): Copy {
    const copy = this.explained(book, arrival, fits, evidence);
    if (copy) return copy;
    const message = this.messageOf(arrival);
    const { exchange, routing_key, deaths, headers } = arrival.content;
    const parent = this.traceDeath(message, deaths, evidence, TRACED_DEATHS);
    const keys = routingKeys(routing_key, headers);
    const path = route(this.topology, exchange, keys, headers, true).queues.get(book.name) ?? [{ exchange }];
    const from = parent && { copy: parent.copy, queue: parent.book.name };
    return this.copies.expect(message, book, { path, keys, headers, deaths, from });
  }

  /**
   * Logs the message as shovelled here if a shovel's source queue has it, and returns whether one did. In a
   * ring of shovels, each vhost is asked once.
   */
  pull(arrival: Arrival): boolean {
    if (this.isPulling || this.inflows.size === 0) return false;
    this.isPulling = true;
    try {
      return [...this.inflows].some((inflow) => inflow(arrival));
    } finally {
      this.isPulling = false;
    }
  }

  messageOf(arrival: Arrival): Tracked {
    return this.likeliest(arrival) ?? this.stranger(arrival, 'inferred');
  }

  /** Logs and tracks a message that an external client published. */
  stranger(arrival: Arrival, evidence: Evidence, producer?: string): Tracked {
    const { exchange, routing_key: routingKey, body, binary, headers, properties } = arrival.content;
    const follows = arrival.id === undefined ? undefined : this.messages.marked(arrival.id).at(-1)?.id;
    const message = {
      exchange,
      routingKey,
      body,
      ...(binary && { binary }),
      headers,
      properties,
      mandatory: false,
      ...(producer !== undefined && { producer, follows }),
    };
    const id = this.context.nextId('message');
    this.context.emit(
      { type: 'published', vhost: this.topology.vhost, message: id, outside: true, ...message },
      evidence,
    );
    return this.messages.add({ id, ...message }, markIn(arrival));
  }

  private likeliest(arrival: Arrival): Tracked | undefined {
    const messages = this.messages.marked(markIn(arrival));
    const queue = arrival.content.deaths[0]?.queue;
    const isDying = ({ copies }: Tracked): boolean =>
      copies.some((copy) => copy.book.name === queue && copy.state !== 'gone');
    return (
      (queue === undefined || messages.length < 2 ? undefined : messages.find(isDying)) ?? messages.at(-1)
    );
  }

  /**
   * An arrival that lacks metadata has no death history. Infer a death if the head of another queue has the
   * same body.
   */
  private traceByBody(book: Book, { content }: Arrival): void {
    for (const other of this.copies.books.values()) {
      const head = other.ready.head() ?? [...other.expected][0];
      if (other === book || !other.settings.deadLetter || head?.message.body !== content.body) continue;
      const isSpent = head.returns > (other.settings.deliveryLimit ?? Infinity);
      const reason = isSpent ? 'delivery_limit' : head.expiresAt === undefined ? 'maxlen' : 'expired';
      if (reason === 'maxlen' && (other.settings.maxLength ?? other.settings.maxBytes) === undefined)
        continue;
      this.copies.admit(head);
      return this.copies.kill(head, reason, 'inferred');
    }
  }

  /** Logs the newest death in a history and the deaths before it, skipping those that are already logged. */
  private traceDeath(message: Tracked, deaths: Death[], evidence: Evidence, depth: number): Copy | undefined {
    const [last, ...others] = deaths;
    if (!last || depth === 0) return undefined;
    const earlier = last.count > 1 ? [...others, { ...last, count: last.count - 1 }] : others;
    const lookUp = (): Copy | undefined => {
      // Since RabbitMQ 4.0, the first death replaces any history that the publisher wrote.
      const fits = ({ deaths, from }: Copy): boolean =>
        sameDeaths(deaths, earlier) || (!from && earlier.length === 0);
      const fitting = message.copies.filter((copy) => copy.book.name === last.queue && fits(copy));
      return fitting.find((copy) => copy.state !== 'gone') ?? fitting[0];
    };
    if (!lookUp()) this.traceDeath(message, earlier, evidence, depth - 1);
    const dead = lookUp();
    if (!dead || dead.state === 'gone') return dead;

    const { book } = dead;
    if (last.reason === 'maxlen' && book.refusesWhenFull && dead.state === 'expected') {
      this.copies.turnAway(dead, evidence);
      return dead;
    }
    this.copies.admit(dead);
    if (last.reason === 'maxlen' && !book.refusesWhenFull) this.admitNewcomers(book);
    this.copies.kill(dead, last.reason, evidence);
    return dead;
  }

  /**
   * Logs the arrivals that pushed a message out of a full queue, before that message's death. A message
   * without a response may never have reached the broker, so it counts as the cause only if all candidates
   * have the same sender.
   */
  private admitNewcomers(book: Book): void {
    if (book.exceeds()) return;
    const [first] = book.expected;
    const isUnproven = ({ message, from, sighted }: Copy): boolean =>
      !from && !sighted && (message.pending || message.doubtful === true);
    let isAmbiguous = false;
    for (const copy of book.expected) isAmbiguous ||= !sameSender(copy, first ?? copy);
    for (const newcomer of book.expected) {
      if (book.exceeds()) return;
      if (!isAmbiguous || !isUnproven(newcomer)) this.copies.admit(newcomer);
    }
  }
}
