import { sizeOf } from '@/lib/document/body';
import type { Death, Message } from '@/lib/document/message';
import type { Outcome } from '@/lib/document/schema';
import { canonical, entry } from '@/lib/document/table';
import { deathsIn } from '@/lib/routing/deaths';
import { routingKeys } from '@/lib/routing/match';
import { route, type Routes } from '@/lib/routing/route';
import type { Topology } from '@/lib/routing/topology';
import type { BrokerContext } from '@/lib/run/broker';
import type { Evidence } from '@/lib/trace/events';
import type { Arrival } from '../wire';
import { Book, type Copy, type Reader, type Tracked } from './book';
import { fieldsOf, type Copies } from './copies';

/** How many deaths that the log missed are traced back from one `x-death` header. */
const TRACED_DEATHS = 16;

/** `taken`: the broker routed it, and says no more. `lost`: the connection went before it said anything. */
export type Verdict = 'ack' | 'nack' | 'return' | 'refused' | 'taken' | 'lost';

/** Versions of RabbitMQ order `x-death` differently, so histories are compared as sets. */
function sameDeaths(a: Death[], b: Death[]): boolean {
  const has = ({ queue, reason, count }: Death): boolean =>
    b.some((other) => other.queue === queue && other.reason === reason && other.count === count);
  return a.length === b.length && a.every(has);
}

/**
 * Matches what the broker shows to the copies that the observer knows. Evidence comes over several
 * channels in no fixed order, so each piece first logs whatever it proves to have happened before it.
 */
export class Ledger {
  private readonly messages = new Map<string, Tracked>();

  constructor(
    private readonly topology: Topology,
    private readonly copies: Copies,
    private readonly context: BrokerContext,
  ) {}

  routesOf({ exchange, routingKey, headers }: Message): Routes {
    return route(this.topology, exchange, routingKeys(routingKey, headers), headers);
  }

  /** A transaction's messages are routed as they are published, and come here as they are committed. */
  publishing(message: Message, mark: string, routes = this.routesOf(message)): Tracked {
    const tracked = this.track(message, mark);
    const keys = routingKeys(message.routingKey, message.headers);
    const deaths = deathsIn(message.headers, String);
    tracked.pending = true;
    for (const [queue, path] of routes.queues) {
      const book = this.copies.books.get(queue);
      if (book) this.copies.expect(tracked, book, { path, keys, deaths });
    }
    return tracked;
  }

  answered(message: Tracked, answer: Verdict): void {
    message.pending = false;
    const first = [...message.copies].filter((copy) => !copy.from);
    const expected = first.filter((copy) => copy.state === 'expected');
    if (message.copies.size === 0) this.messages.delete(message.mark);
    if (answer === 'return' || answer === 'refused') {
      for (const copy of expected) this.copies.end(copy);
      if (answer === 'return') this.unroutable(message);
      return;
    }
    if (answer === 'taken' || answer === 'lost') {
      message.unconfirmed = true;
      message.doubtful = answer === 'lost';
      for (const copy of expected)
        if (copy.sighted || (!copy.shadowed && !message.doubtful)) this.copies.offer(copy);
      return;
    }
    // A nack does not say which queue refused. With several candidates, their counts will tell.
    const suspects = answer === 'nack' ? first.filter((copy) => copy.book.refusesWhenFull) : [];
    for (const copy of expected) {
      if (suspects.includes(copy)) {
        if (suspects.length === 1) this.copies.turnAway(copy, 'observed');
      } else if (copy.sighted || !copy.shadowed || copy.book.refusesWhenFull) this.copies.admit(copy);
    }
  }

  /** Returns the number of a message that has come by direct reply-to, which passes no queue. */
  repliedDirectly(arrival: Arrival): number {
    const message = this.messageOf(arrival);
    message.replied = true;
    if (!message.pending && message.copies.size === 0) this.messages.delete(message.mark);
    return message.id;
  }

  /** The queue's shadow got a copy. */
  sighted(queue: string, arrival: Arrival): void {
    const book = this.copies.books.get(queue);
    if (!book) return;
    const copy = this.identify(book, arrival, (known) => !known.sighted, 'observed');
    copy.sighted = copy.shadowed = true;
    book.version++;
    this.copies.offer(copy);
  }

  delivered(queue: string, arrival: Arrival, reader: Reader, autoAck: boolean): Copy {
    const copy = this.served(queue, arrival);
    const { redelivered } = arrival.content;
    copy.holder = reader.recipient.consumer;
    copy.book.lastReader = reader;
    if (autoAck) this.copies.end(copy);
    else copy.book.move(copy, 'held', this.copies.round);
    const { vhost } = this.topology;
    this.context.emit({
      type: 'delivered',
      vhost,
      ...fieldsOf(copy),
      ...reader.recipient,
      redelivered,
      autoAck,
    });
    return copy;
  }

  settled(copy: Copy, outcome: Outcome | 'channel-closed'): void {
    if (copy.state !== 'held') return;
    // Settling a message of a deleted queue does nothing.
    if (copy.book.deleted) return this.copies.end(copy);
    if (outcome === 'reject') return this.copies.kill(copy, 'rejected', 'observed');
    const fields = { vhost: this.topology.vhost, ...fieldsOf(copy), consumer: copy.holder ?? '' };
    if (outcome === 'ack') {
      this.copies.end(copy);
      return this.context.emit({ type: 'acked', ...fields });
    }
    copy.returns++;
    copy.book.move(copy, 'ready', this.copies.round);
    copy.crowded = copy.book.exceeds();
    this.context.emit({ type: 'requeued', ...fields, cause: outcome === 'requeue' ? 'reject' : outcome });
  }

  drained(queue: string, arrival: Arrival): void {
    const copy = this.served(queue, arrival);
    this.copies.remove(copy.book, [copy], 'drain');
  }

  /** Lets go of the copies that ended before a time, and of messages with none left. */
  forget(before: number): void {
    for (const [copy, endedAt] of this.copies.ended) {
      if (endedAt > before) return;
      const { message } = copy;
      this.copies.ended.delete(copy);
      message.copies.delete(copy);
      if (message.copies.size === 0 && !message.pending) this.messages.delete(message.mark);
    }
  }

  private track(message: Message, mark: string): Tracked {
    const tracked = {
      ...message,
      mark,
      bytes: sizeOf(message),
      copies: new Set<Copy>(),
      pending: false,
    };
    this.messages.set(mark, tracked);
    return tracked;
  }

  private unroutable(message: Tracked): void {
    const { id, routingKey, mandatory, producer } = message;
    const { furthest } = this.routesOf(message);
    const type = mandatory ? 'returned' : 'unroutable';
    this.context.emit({
      type,
      vhost: this.topology.vhost,
      message: id,
      producer,
      routingKey,
      path: furthest,
    });
  }

  /** The copy that a queue has just handed out. */
  private served(queue: string, arrival: Arrival): Copy {
    const book = this.copies.books.get(queue) ?? this.bookOfStranger(queue);
    const waiting = (copy: Copy): boolean => copy.state === 'ready' || copy.state === 'expected';
    const copy = this.identify(book, arrival, waiting, 'inferred');
    if (copy.state === 'expected' && book.unseen > 0) this.copies.setUnseen(book, book.unseen - 1);
    this.copies.admit(copy);
    book.newestServed.set(copy.priority, Math.max(copy.copy, book.newestServed.get(copy.priority) ?? 0));
    return copy;
  }

  /** A queue that another client made in the sandbox, or one whose last deliveries outlived it. */
  private bookOfStranger(queue: string): Book {
    return new Book(queue, { type: 'classic', overflow: 'drop-head', singleActive: false }, 0);
  }

  private messageOf({ id, content }: Arrival): Tracked {
    const { exchange, routing_key: routingKey, body, binary, headers, properties } = content;
    const mark = id ?? canonical([body, { ...properties, expiration: undefined }]);
    const known = this.messages.get(mark);
    if (known) return known;
    const message = {
      exchange,
      routingKey,
      body,
      ...(binary && { binary }),
      headers,
      properties,
      mandatory: false,
    };
    const number = this.context.nextId('message');
    this.context.emit(
      { type: 'published', vhost: this.topology.vhost, message: number, outside: true, ...message },
      'inferred',
    );
    return this.track({ id: number, ...message }, mark);
  }

  private identify(book: Book, arrival: Arrival, fits: (copy: Copy) => boolean, evidence: Evidence): Copy {
    const message = this.messageOf(arrival);
    const { exchange, routing_key, deaths, headers } = arrival.content;
    // A publisher's own `x-death` header makes the history worthless for telling copies apart.
    const forged = entry(message.headers, 'x-death') !== undefined;
    const lookUp = (anyHistory: boolean): Copy | undefined =>
      [...message.copies].find(
        (copy) => copy.book === book && fits(copy) && (anyHistory || sameDeaths(copy.deaths, deaths)),
      );
    const known = lookUp(false) ?? (forged ? lookUp(true) : undefined);
    if (known) return known;
    const parent = this.traceDeath(message, deaths, evidence, TRACED_DEATHS);
    const keys = routingKeys(routing_key, headers);
    const path = route(this.topology, exchange, keys, headers).queues.get(book.name) ?? [{ exchange }];
    const from = parent && { copy: parent.copy, queue: parent.book.name };
    return lookUp(false) ?? this.copies.expect(message, book, { path, keys, deaths, from });
  }

  /** Logs the newest death in a history, and those that led to it, unless the log has them. */
  private traceDeath(message: Tracked, deaths: Death[], evidence: Evidence, depth: number): Copy | undefined {
    const [last, ...others] = deaths;
    if (!last || depth === 0) return undefined;
    const earlier = last.count > 1 ? [...others, { ...last, count: last.count - 1 }] : others;
    const lookUp = (): Copy | undefined => {
      const fitting = [...message.copies].filter(
        (copy) => copy.book.name === last.queue && sameDeaths(copy.deaths, earlier),
      );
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
    // Something pushed it out, and the log should show that first.
    for (const newcomer of last.reason === 'maxlen' && !book.refusesWhenFull ? book.expected : []) {
      if (!book.exceeds()) this.copies.admit(newcomer);
    }
    this.copies.kill(dead, last.reason, evidence);
    return dead;
  }
}
