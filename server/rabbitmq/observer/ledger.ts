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
 * The broker's response to a publish. Besides AMQP's ack, nack and return:
 * - `taken`: the broker accepted it on a channel without confirms.
 * - `no-route`: the broker reports nothing, and Warren's routing finds no queue.
 * - `refused`: the broker closed the channel.
 * - `lost`: the connection ended before any response.
 */
export type Verdict = 'ack' | 'nack' | 'return' | 'no-route' | 'refused' | 'taken' | 'lost';

const isUnseen = (copy: Copy): boolean => !copy.sighted;
const isStillUnseen = (copy: Copy): boolean => !copy.sighted && !copy.givenUp;

/**
 * Matches evidence from the broker (confirms, shadow queue deliveries, traces, deliveries) to the copies that
 * routing predicted. Evidence arrives on several channels in no fixed order, so each piece first logs the
 * earlier events that it proves.
 */
export class Ledger {
  /** Whether the firehose is on, so that every publish is traced. */
  isTracing = false;
  /** Whether an external application made a binding. Shadow queues do not have such bindings. */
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
   * Starts tracking a message just before it is sent, and expects a copy in each queue that it routes to.
   * Throws if the message must not be sent. A transaction's messages are recorded at the commit, with the
   * routes from their publish.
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
        // Restart the count of rounds that this copy waits for evidence.
        else if (message.doubtful) copy.book.move(copy, 'expected', this.copies.round);
      }
      return;
    }
    // A nack does not say which queue refused. With several candidates, their counts decide later.
    const suspects = answer === 'nack' ? first.filter((copy) => copy.book.refusesWhenFull) : [];
    for (const copy of expected) {
      if (suspects.includes(copy)) {
        if (suspects.length === 1) this.copies.turnAway(copy, 'observed');
      } else if (copy.sighted || !copy.shadowed || copy.book.refusesWhenFull) this.copies.admit(copy);
    }
  }

  /** Finds the logged message that has reached a producer as a direct reply. */
  knownReply(arrival: Arrival): Tracked | undefined {
    const isAwaited = (one: Tracked): boolean => one.pending && isDirectReply(one);
    const message = this.messages.marked(markIn(arrival)).find(isAwaited) ?? this.replies.takeTraced(arrival);
    if (message) message.replied = true;
    return message;
  }

  /**
   * Handles a direct reply that `findDirectReply` did not find. An unknown message is logged as an external
   * client's.
   */
  unknownReply(arrival: Arrival): Tracked {
    const message = this.identifier.messageOf(arrival);
    this.messages.release(message);
    return message;
  }

  /** Records that a queue's shadow queue received a message. */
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

  /** Whether the firehose has reported that a shadow queue's message was also routed to the real queue. */
  wasTraced(queue: string, arrival: Arrival): boolean {
    const book = this.copies.books.get(queue);
    const fits = (copy: Copy): boolean => isStillUnseen(copy) && !copy.message.awaitsTrace;
    return (
      arrival.content.deaths.length === 0 &&
      (!book || this.identifier.known(book, arrival, fits) !== undefined)
    );
  }

  /**
   * Records a publish that the firehose reported. `producer` is the name of an external application's node.
   */
  traced({ arrival, queues, isStray }: Trace, producer?: string, evidence: Evidence = 'observed'): void {
    const awaited = (): Tracked | undefined =>
      this.messages.marked(markIn(arrival)).find(({ awaitsTrace }) => awaitsTrace);
    const own =
      producer === undefined
        ? (awaited() ?? (this.identifier.pull(arrival) ? awaited() : undefined))
        : undefined;
    const isOwn = own !== undefined || (producer === undefined && arrival.id !== undefined);
    const message = isOwn ? own : this.identifier.stranger(arrival, 'observed', producer);
    // A transaction's messages are traced before the commit, when they are not tracked yet.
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
    // The broker does not return a message that a shadow queue accepted.
    if (isOwn && isStray && first.length > 0) this.unroutable({ ...message, mandatory: false }, evidence);
    if (!isOwn && queues.length === 0 && !isDirectReply(message)) this.unroutable(message, evidence);
    if (!isOwn) this.replies.noteTrace(message);
    this.messages.release(message);
  }

  /**
   * An external client's publish is traced even if it is rolled back later. So a copy with a shadow queue
   * waits for that evidence.
   */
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

  /** Whether the queue's mirror has a ready or expected copy for this arrival. */
  expects(queue: string, arrival: Arrival): boolean {
    const book = this.copies.books.get(queue);
    return book !== undefined && this.identifier.known(book, arrival, isWaiting) !== undefined;
  }

  /**
   * Handles a message that arrived at the destination of a queue's shovel. If the queue had it, logs the move
   * and returns true.
   */
  surrender(queue: string, arrival: Arrival): boolean {
    const book = this.copies.books.get(queue);
    const copy = book && this.identifier.explained(book, arrival, isWaiting, 'inferred');
    if (copy) this.copies.shovel(copy, 'observed');
    return copy !== undefined;
  }

  /** Logs the new message that a shovel publishes in this vhost for a copy that it took. */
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

  /**
   * An abandoned copy that arrives was only late: it was in a transaction, or among a lost connection's last
   * bytes.
   */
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
    // Over AMQP 1.0, a dead letter is marked as acquired before even on its first delivery from this queue.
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

  /**
   * Records a traced delivery to an external application. The firehose shows no acks, so the copy ends
   * immediately.
   */
  deliveredOutside(queue: string, arrival: Arrival, consumer: string): void {
    if (!this.copies.books.has(queue)) return;
    const { copy, offset } = this.handedOut(queue, arrival);
    if (offset === undefined) this.copies.end(copy);
    const how = { redelivered: arrival.content.redelivered, autoAck: true, outside: true, offset } as const;
    this.context.emit({ type: 'delivered', vhost: this.topology.vhost, ...fieldsOf(copy), consumer, ...how });
  }

  /** Logs a consumer's ack, reject or requeue, or the requeue that follows when its channel closes. */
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
    // Settling a message from a deleted queue has no effect.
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

  /** Discards the copies that ended before the given time, and the messages that have no copies left. */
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

  /** A stream keeps its copy, so each delivery from a stream gets a new copy. */
  private handedOut(queue: string, arrival: Arrival): { copy: Copy; offset?: number } {
    const copy = this.served(queue, arrival);
    if (!copy.book.isStream) return { copy };
    const offset = Number(entry(arrival.content.headers, 'x-stream-offset') ?? 0);
    copy.book.version++;
    return { copy: { ...copy, copy: this.context.nextId('copy'), state: 'held' }, offset };
  }

  /** Finds the copy that a queue has just delivered, and logs it as queued if that has not happened yet. */
  private served(queue: string, arrival: Arrival): Copy {
    const book = this.copies.books.get(queue) ?? this.bookOfStranger(queue);
    const copy = this.identifier.identify(book, arrival, isWaiting, 'inferred');
    if (copy.state === 'expected' && book.unseen > 0) this.copies.setUnseen(book, book.unseen - 1);
    this.copies.admit(copy);
    this.replies.noteDelivery(copy.message, arrival);
    book.newestServed.set(copy.priority, Math.max(copy.copy, book.newestServed.get(copy.priority) ?? 0));
    return copy;
  }

  /**
   * Stands in for the mirror of a queue that an external client declared, or that was deleted before its last
   * deliveries arrived.
   */
  private bookOfStranger(queue: string): Book {
    return new Book(queue, { type: 'classic', overflow: 'drop-head', singleActive: false }, 0);
  }
}
