import type { Death, Hop, Message } from '@/lib/document/message';
import type { Binding, Outcome } from '@/lib/document/schema';
import type { Shovel } from '@/lib/document/shovel';
import { entry } from '@/lib/document/table';
import { deathsIn } from '@/lib/routing/deaths';
import { isDirectReply } from '@/lib/routing/direct-reply';
import { bindingMatches, routingKeys } from '@/lib/routing/match';
import { route, type Routes } from '@/lib/routing/route';
import { Router } from '@/lib/routing/router';
import type { Topology } from '@/lib/routing/topology';
import type { BrokerContext } from '@/lib/run/broker';
import { acked, delivered } from '@/lib/trace/common-events';
import type { Evidence, Settlement } from '@/lib/trace/events';
import type { Arrival } from '../wire';
import { Book, type Copy, type Reader, type Tracked } from './book';
import { fieldsOf, type Copies } from './copies';
import { DirectReplies } from './direct-replies';
import type { Trace } from './firehose';
import { Identifier, isWaiting } from './identifier';
import { markIn, Messages } from './messages';

/**
 * `taken`: the broker routed it, and says no more. `no-route`: it says nothing, and its rules lead nowhere.
 * `lost`: the connection went before it said anything.
 */
export type Verdict = 'ack' | 'nack' | 'return' | 'no-route' | 'refused' | 'taken' | 'lost';

const isUnseen = (copy: Copy): boolean => !copy.sighted;
const isStillUnseen = (copy: Copy): boolean => !copy.sighted && !copy.givenUp;

/**
 * Matches what the broker shows to the copies that the observer knows. Evidence comes over several
 * channels in no fixed order, so each piece first logs whatever it proves to have happened before it.
 */
export class Ledger {
  /** Whether the firehose tells of every publish. */
  isTracing = false;
  /** Whether a binding is another application's, which no shadow shares. */
  isForeign: (binding: Binding) => boolean = () => false;
  readonly identifier: Identifier;
  readonly replies: DirectReplies;
  private readonly messages = new Messages();
  private readonly router: Router;

  constructor(
    private readonly topology: Topology,
    private readonly copies: Copies,
    private readonly context: BrokerContext,
  ) {
    this.router = new Router(topology);
    this.identifier = new Identifier(topology, copies, this.messages, context);
    this.replies = new DirectReplies(topology.vhost, context);
  }

  routesOf({ exchange, routingKey, headers }: Message): Routes {
    return this.router.route(exchange, routingKeys(routingKey, headers), headers);
  }

  living(): Iterable<Copy> {
    return this.messages.living();
  }

  /**
   * Throws for a message that must not be sent. A transaction's messages are routed as they are published, and come
   * here as they are committed.
   */
  publishing(message: Message, mark: string, routes = this.routesOf(message)): Tracked {
    const tracked = this.track(message, mark, routes, deathsIn(message.headers, String));
    this.copies.fuse.requireIntact();
    return tracked;
  }

  private track(message: Message, mark: string, routes: Routes, deaths: Death[]): Tracked {
    const tracked = this.messages.add(message, mark);
    const keys = routingKeys(message.routingKey, message.headers);
    tracked.awaitsTrace = this.isTracing;
    tracked.pending = true;
    for (const [queue, path] of routes.queues) {
      const book = this.copies.books.get(queue);
      if (book) this.copies.expect(tracked, book, { path, keys, deaths });
    }
    return tracked;
  }

  answered(message: Tracked, answer: Verdict): void {
    message.pending = false;
    const first = message.copies.filter((copy) => !copy.from);
    const expected = first.filter((copy) => copy.state === 'expected');
    if (answer === 'refused' || answer === 'lost') message.awaitsTrace = false;
    this.messages.release(message);
    if (answer === 'return' || answer === 'no-route' || answer === 'refused') {
      for (const copy of expected) this.copies.end(copy);
      if (answer === 'return') this.unroutable(message, 'observed');
      if (answer === 'no-route') this.unroutable({ ...message, mandatory: false }, 'inferred');
      return;
    }
    if (answer !== 'lost' && isDirectReply(message)) this.replies.noteSent(message);
    if (answer === 'taken' || answer === 'lost') {
      message.unconfirmed = true;
      message.doubtful = answer === 'lost';
      for (const copy of expected) {
        if (copy.sighted || (!copy.shadowed && !message.doubtful)) this.copies.offer(copy);
        // The wait for evidence of it begins now.
        else if (message.doubtful) copy.book.move(copy, 'expected', this.copies.round);
      }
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

  /** The message that has come to a producer by direct reply-to, if the log has it already. */
  knownReply(arrival: Arrival): Tracked | undefined {
    const isAwaited = (one: Tracked): boolean => one.pending && isDirectReply(one);
    const message = this.messages.marked(markIn(arrival)).find(isAwaited) ?? this.replies.takeTraced(arrival);
    if (message) message.replied = true;
    return message;
  }

  /** The same for one that it may not have, which is then logged as another client's. */
  unknownReply(arrival: Arrival): Tracked {
    const message = this.identifier.messageOf(arrival);
    this.messages.release(message);
    return message;
  }

  /** The queue's shadow got a copy. */
  sighted(queue: string, arrival: Arrival): void {
    const book = this.copies.books.get(queue);
    if (!book) return;
    const isLeftToTraces = this.isTracing && arrival.content.deaths.length === 0;
    const copy =
      this.identifier.known(book, arrival, isStillUnseen) ??
      (isLeftToTraces
        ? this.identifier.known(book, arrival, isUnseen)
        : this.identifier.identify(book, arrival, isUnseen, 'observed'));
    if (copy) this.sight(copy);
  }

  /** Whether the firehose has said that what a shadow got was routed to its queue too. */
  wasTraced(queue: string, arrival: Arrival): boolean {
    const book = this.copies.books.get(queue);
    const fits = (copy: Copy): boolean => isStillUnseen(copy) && !copy.message.awaitsTrace;
    return (
      arrival.content.deaths.length === 0 &&
      (!book || this.identifier.known(book, arrival, fits) !== undefined)
    );
  }

  /** The firehose has shown a publish, with the queues that it was routed to. `producer` is an application's node. */
  traced({ arrival, queues, isStray }: Trace, producer?: string, evidence: Evidence = 'observed'): void {
    const awaited = (): Tracked | undefined =>
      this.messages.marked(markIn(arrival)).find(({ awaitsTrace }) => awaitsTrace);
    const own =
      producer === undefined
        ? (awaited() ?? (this.identifier.pull(arrival) ? awaited() : undefined))
        : undefined;
    const isOwn = own !== undefined || (producer === undefined && arrival.id !== undefined);
    const message = isOwn ? own : this.identifier.stranger(arrival, 'observed', producer);
    // A transaction's messages are traced before they are committed, when the log does not have them.
    if (!message) return;
    message.awaitsTrace = false;
    const { exchange, routingKey, headers } = message;
    const keys = routingKeys(routingKey, headers);
    const first = message.copies.filter((copy) => !copy.from);
    for (const copy of first)
      if (copy.state === 'expected' && !queues.includes(copy.book.name)) this.copies.end(copy);
    for (const queue of queues) {
      const book = this.copies.books.get(queue);
      const path = (): Hop[] =>
        route(this.topology, exchange, keys, headers, true).queues.get(queue) ?? [{ exchange }];
      const copy =
        first.findLast((one) => one.book === book) ??
        (book && this.copies.expect(message, book, { path: path(), keys, deaths: arrival.content.deaths }));
      if (copy && isOwn) this.sight(copy);
      else if (copy) this.routed(copy);
    }
    // The broker returns nothing that a shadow has taken.
    if (isOwn && isStray && first.length > 0) this.unroutable({ ...message, mandatory: false }, evidence);
    if (!isOwn && queues.length === 0 && !isDirectReply(message)) this.unroutable(message, evidence);
    if (!isOwn) this.replies.noteTrace(message);
    this.messages.release(message);
  }

  /** Another client's message is traced even if it is rolled back. Only a shadow shows that it entered. */
  private routed(copy: Copy): void {
    const { book, path, keys, message } = copy;
    const source = this.topology.exchanges.get(path.at(-1)?.exchange ?? '');
    copy.shadowed &&=
      source !== undefined &&
      this.topology
        .bindingsFrom(source.name)
        .some(
          (binding) =>
            binding.destination_type === 'queue' &&
            binding.destination === book.name &&
            !this.isForeign(binding) &&
            bindingMatches(source.type, binding, keys, message.headers),
        );
    if (copy.shadowed) return;
    copy.sighted = true;
    this.copies.offer(copy);
  }

  /** Whether a queue is known to have the message that it has handed out. */
  expects(queue: string, arrival: Arrival): boolean {
    const book = this.copies.books.get(queue);
    return book !== undefined && this.identifier.known(book, arrival, isWaiting) !== undefined;
  }

  /** A message has turned up where a queue's shovel sends. True if it was in that queue, and is now logged as moved. */
  surrender(queue: string, arrival: Arrival): boolean {
    const book = this.copies.books.get(queue);
    const copy = book && this.identifier.explained(book, arrival, isWaiting, 'inferred');
    if (copy) this.copies.shovel(copy, 'observed');
    return copy !== undefined;
  }

  /** Logs the message that a shovel makes here of one that it has taken. */
  shovelledIn({ message: old, keys, headers, deaths, from }: Copy, shovel: Shovel, evidence: Evidence): void {
    const { vhost, queue, exchange, routing_key: routingKey = keys[0] ?? '' } = shovel;
    const { body, binary } = old;
    const properties = { ...old.properties };
    if (from) delete properties.expiration;
    const draft = {
      exchange,
      routingKey,
      body,
      ...(binary && { binary }),
      headers,
      properties,
      mandatory: false,
      follows: old.id,
      shovel: { vhost, queue },
    };
    const message = { id: this.context.nextId('message'), ...draft };
    this.context.emit(
      { type: 'published', vhost: this.topology.vhost, message: message.id, ...draft },
      evidence,
    );
    const routes = this.routesOf(message);
    const isUnroutable = routes.queues.size === 0 && this.topology.isPredictable;
    this.answered(this.track(message, old.mark, routes, deaths), isUnroutable ? 'no-route' : 'taken');
  }

  /** One that was given up was only late: it was in a transaction, or among a lost connection's last bytes. */
  private sight(found: Copy): void {
    found.sighted = true;
    const copy = found.givenUp ? this.copies.expect(found.message, found.book, found) : found;
    copy.sighted = copy.shadowed = true;
    copy.book.version++;
    this.copies.offer(copy);
  }

  delivered(queue: string, arrival: Arrival, reader: Reader, autoAck: boolean): Copy {
    const { copy, offset } = this.handedOut(queue, arrival);
    const { book } = copy;
    const { content } = arrival;
    if (arrival.isBare)
      Object.assign(content, { exchange: copy.path[0]?.exchange ?? '', routing_key: copy.keys[0] ?? '' });
    // Over AMQP 1.0, a dead letter has been acquired before whether or not it was in this queue.
    if (content.delivery_count !== undefined && copy.from)
      content.redelivered = copy.returns > 0 || content.delivery_count > 0;
    copy.holder = reader.recipient.consumer;
    book.lastReader = reader;
    if (offset !== undefined) book.offsets.set(reader, offset + 1);
    else if (autoAck) this.copies.end(copy);
    else book.move(copy, 'held', this.copies.round);
    const how = { redelivered: content.redelivered, autoAck, offset };
    this.context.emit(delivered(this.topology.vhost, fieldsOf(copy), reader.recipient, how));
    return copy;
  }

  /** The firehose has shown a delivery to an application. It shows no ack, so the books let go at once. */
  deliveredOutside(queue: string, arrival: Arrival, consumer: string): void {
    if (!this.copies.books.has(queue)) return;
    const { copy, offset } = this.handedOut(queue, arrival);
    if (offset === undefined) this.copies.end(copy);
    const how = { redelivered: arrival.content.redelivered, autoAck: true, outside: true, offset } as const;
    this.context.emit({ type: 'delivered', vhost: this.topology.vhost, ...fieldsOf(copy), consumer, ...how });
  }

  settled(copy: Copy, outcome: Outcome | 'channel-closed', how: { outcome?: Settlement } = {}): void {
    if (copy.state !== 'held') return;
    const { vhost } = this.topology;
    const { message, queue, routingKey } = fieldsOf(copy);
    const fields = { vhost, message, copy: copy.copy, queue, routingKey, consumer: copy.holder ?? '' };
    if (copy.book.isStream) {
      copy.state = 'gone';
      copy.book.version++;
      if (copy.book.deleted) return;
      return this.context.emit(
        outcome === 'ack'
          ? { type: 'acked', ...fields, ...how, stream: true }
          : { type: 'let-go', ...fields },
      );
    }
    // Settling a message of a deleted queue does nothing.
    if (copy.book.deleted) return this.copies.end(copy);
    if (outcome === 'reject') return this.copies.kill(copy, 'rejected', 'observed', how);
    if (outcome === 'ack') {
      this.copies.end(copy);
      return this.context.emit(acked(vhost, fields, fields.consumer, how.outcome));
    }
    copy.returns++;
    copy.book.move(copy, 'ready', this.copies.round);
    copy.crowded = copy.book.exceeds();
    this.context.emit({
      type: 'requeued',
      ...fields,
      cause: outcome === 'requeue' ? 'reject' : outcome,
      ...how,
    });
  }

  drained(queue: string, arrival: Arrival): void {
    const copy = this.served(queue, arrival);
    this.copies.remove(copy.book, [copy], 'drain');
  }

  /** Lets go of the copies that ended before a time, and of messages with none left. */
  forget(before: number): void {
    const { ended } = this.copies;
    this.replies.forget(before);
    while ((ended.peek()?.endedAt ?? Infinity) <= before) {
      const copy = ended.shift() as Copy;
      const { message } = copy;
      copy.endedAt = undefined;
      message.copies = message.copies.filter((other) => other !== copy);
      message.awaitsTrace = false;
      this.messages.release(message);
    }
  }

  private unroutable(message: Tracked, evidence: Evidence): void {
    const { id, routingKey, mandatory, producer, home, protocol } = message;
    const { furthest } = this.routesOf(message);
    const type = mandatory ? 'returned' : 'unroutable';
    this.context.emit(
      {
        type,
        vhost: this.topology.vhost,
        message: id,
        producer,
        home,
        outcome: protocol && mandatory ? 'released' : undefined,
        routingKey,
        path: furthest,
      },
      evidence,
    );
  }

  /** A stream keeps its copy, so each reading of it is a copy of its own. */
  private handedOut(queue: string, arrival: Arrival): { copy: Copy; offset?: number } {
    const copy = this.served(queue, arrival);
    if (!copy.book.isStream) return { copy };
    const offset = Number(entry(arrival.content.headers, 'x-stream-offset') ?? 0);
    copy.book.version++;
    return { copy: { ...copy, copy: this.context.nextId('copy'), state: 'held' }, offset };
  }

  /** The copy that a queue has just handed out. */
  private served(queue: string, arrival: Arrival): Copy {
    const book = this.copies.books.get(queue) ?? this.bookOfStranger(queue);
    const copy = this.identifier.identify(book, arrival, isWaiting, 'inferred');
    if (copy.state === 'expected' && book.unseen > 0) this.copies.setUnseen(book, book.unseen - 1);
    this.copies.admit(copy);
    this.replies.noteDelivery(copy.message, arrival);
    book.newestServed.set(copy.priority, Math.max(copy.copy, book.newestServed.get(copy.priority) ?? 0));
    return copy;
  }

  /** A queue that another client made in the sandbox, or one whose last deliveries outlived it. */
  private bookOfStranger(queue: string): Book {
    return new Book(queue, { type: 'classic', overflow: 'drop-head', singleActive: false }, 0);
  }
}
