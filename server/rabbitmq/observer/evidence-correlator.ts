import type { BrokerContext } from '@/lib/broker/broker-context';
import { BrokerUnavailable } from '@/lib/broker/broker-unavailable';
import type { Death, Hop, Message } from '@/lib/document/message';
import type { Binding } from '@/lib/document/schema';
import type { Shovel } from '@/lib/document/shovel';
import type { Evidence } from '@/lib/events/event-types';
import { parseDeaths } from '@/lib/semantics/dead-lettering/death-history';
import { CachingRouter } from '@/lib/semantics/routing/caching-router';
import { isDirectReply } from '@/lib/semantics/routing/direct-reply';
import { bindingMatches, routingKeys } from '@/lib/semantics/routing/match';
import { route, type Routes } from '@/lib/semantics/routing/route';
import type { Topology } from '@/lib/semantics/routing/topology';
import type { Arrival } from '../client/codec';
import type { CopyLifecycle } from './copy-lifecycle';
import { CopyMatcher, isWaiting } from './copy-matcher';
import { DirectReplies } from './direct-replies';
import type { Trace } from './firehose';
import { trackingIdOf, MessageIndex } from './message-index';
import type { Copy, TrackedMessage } from './queue-mirror';

/**
 * The broker's response to a publish. Besides AMQP's ack, nack and return:
 * - `taken`: the broker accepted it on a channel without confirms.
 * - `no-route`: the broker reports nothing, and Warren's routing finds no queue.
 * - `refused`: the broker closed the channel.
 * - `lost`: the connection ended before any response.
 */
export type BrokerResponse = 'ack' | 'nack' | 'return' | 'no-route' | 'refused' | 'taken' | 'lost';

const awaitsShadow = (copy: Copy): boolean => !copy.arrivalSeen;
const activelyAwaitsShadow = (copy: Copy): boolean => !copy.arrivalSeen && !copy.abandoned;

/**
 * Follows messages from their publish into queues. It predicts a copy for each queue that a message routes to, and
 * matches evidence from the broker (confirms, shadow queue deliveries, traces) to those copies. Evidence arrives on
 * several channels in no fixed order, so each piece first logs the earlier events that it proves.
 */
export class EvidenceCorrelator {
  readonly matcher: CopyMatcher;
  readonly replies: DirectReplies;
  private readonly messages = new MessageIndex();
  private readonly router: CachingRouter;
  /** Set once the firehose is on. */
  private tracing?: { isExternalBinding(binding: Binding): boolean };

  constructor(
    private readonly topology: Topology,
    private readonly copies: CopyLifecycle,
    private readonly context: BrokerContext,
  ) {
    this.router = new CachingRouter(topology);
    this.matcher = new CopyMatcher(topology, copies, this.messages, context);
    this.replies = new DirectReplies(topology.vhost, context);
  }

  /** Whether the firehose is on, so that every publish is traced. */
  get isTracing(): boolean {
    return this.tracing !== undefined;
  }

  /** Expects a trace for every later publish. External applications' bindings are not copied to shadow queues. */
  expectTraces(isExternalBinding: (binding: Binding) => boolean): void {
    this.tracing = { isExternalBinding };
  }

  routesOf({ exchange, routingKey, headers }: Message): Routes {
    return this.router.route(exchange, routingKeys(routingKey, headers), headers);
  }

  liveCopies(): Iterable<Copy> {
    return this.messages.liveCopies();
  }

  /**
   * Starts tracking a message just before it is sent, and expects a copy in each queue that it routes to.
   * Throws if the message must not be sent. A transaction's messages are recorded at the commit, with the
   * routes from their publish.
   */
  recordPublish(message: Message, trackingId: string, routes = this.routesOf(message)): TrackedMessage {
    const tracked = this.track(message, trackingId, routes, parseDeaths(message.headers, String));
    const { ending } = this.copies.amplificationGuard;
    if (ending) throw new BrokerUnavailable(ending.message);
    return tracked;
  }

  private track(message: Message, trackingId: string, routes: Routes, deaths: Death[]): TrackedMessage {
    const tracked = this.messages.add(message, trackingId);
    const keys = routingKeys(message.routingKey, message.headers);
    tracked.awaitsTrace = this.isTracing;
    tracked.pending = true;
    for (const [queue, path] of routes.queues) {
      const mirror = this.copies.mirrors.get(queue);
      if (mirror) this.copies.expect(tracked, mirror, { path, keys, deaths });
    }
    return tracked;
  }

  recordResponse(message: TrackedMessage, response: BrokerResponse): void {
    message.pending = false;
    const originals = message.copies.filter((copy) => !copy.from);
    const expected = originals.filter((copy) => copy.state === 'expected');
    if (response === 'refused' || response === 'lost') message.awaitsTrace = false;
    this.messages.removeIfDone(message);
    if (response === 'return' || response === 'no-route' || response === 'refused') {
      for (const copy of expected) this.copies.end(copy);
      if (response === 'return') this.logUnroutable(message, 'observed');
      if (response === 'no-route') this.logUnroutable({ ...message, mandatory: false }, 'inferred');
      return;
    }
    if (response !== 'lost' && isDirectReply(message)) this.replies.recordSent(message);
    if (response === 'taken' || response === 'lost') {
      message.unconfirmed = true;
      message.lostInFlight = response === 'lost';
      for (const copy of expected) {
        if (copy.arrivalSeen || (!copy.shadowed && !message.lostInFlight))
          this.copies.enqueueUnlessFull(copy);
        // Restart the count of rounds that this copy waits for evidence.
        else if (message.lostInFlight) copy.mirror.setState(copy, 'expected', this.copies.round);
      }
      return;
    }
    // A nack does not say which queue refused. With several candidates, their counts decide later.
    const fullQueueCopies =
      response === 'nack' ? originals.filter((copy) => copy.mirror.refusesWhenFull) : [];
    for (const copy of expected) {
      if (fullQueueCopies.includes(copy)) {
        if (fullQueueCopies.length === 1) this.copies.turnAway(copy, 'observed');
      } else if (copy.arrivalSeen || !copy.shadowed || copy.mirror.refusesWhenFull) this.copies.enqueue(copy);
    }
  }

  /** Finds the logged message that has reached a producer as a direct reply. */
  findDirectReply(arrival: Arrival): TrackedMessage | undefined {
    const isAwaited = (candidate: TrackedMessage): boolean => candidate.pending && isDirectReply(candidate);
    const message =
      this.messages.find(trackingIdOf(arrival)).find(isAwaited) ?? this.replies.takeTraced(arrival);
    if (message) message.arrivedAsReply = true;
    return message;
  }

  /**
   * Handles a direct reply that `findDirectReply` did not find. An unknown message is logged as an external
   * client's.
   */
  logExternalReply(arrival: Arrival): TrackedMessage {
    const message = this.matcher.findOrCreateMessage(arrival);
    this.messages.removeIfDone(message);
    return message;
  }

  /** Records that a queue's shadow queue received a message. */
  recordShadowDelivery(queue: string, arrival: Arrival): void {
    const mirror = this.copies.mirrors.get(queue);
    if (!mirror) return;
    const firehoseWillLogIt = this.isTracing && arrival.content.deaths.length === 0;
    const copy =
      this.matcher.findKnown(mirror, arrival, activelyAwaitsShadow) ??
      (firehoseWillLogIt
        ? this.matcher.findKnown(mirror, arrival, awaitsShadow)
        : this.matcher.findOrCreate(mirror, arrival, awaitsShadow, 'observed'));
    if (copy) this.markArrivalSeen(copy);
  }

  /** Whether the firehose has reported that a shadow queue's message was also routed to the real queue. */
  wasTraced(queue: string, arrival: Arrival): boolean {
    const mirror = this.copies.mirrors.get(queue);
    const isTraced = (copy: Copy): boolean => activelyAwaitsShadow(copy) && !copy.message.awaitsTrace;
    return (
      arrival.content.deaths.length === 0 &&
      (!mirror || this.matcher.findKnown(mirror, arrival, isTraced) !== undefined)
    );
  }

  /**
   * Records a publish that the firehose reported. `producer` is the name of an external application's node.
   */
  recordTrace(
    { arrival, queues, isShadowOnly }: Trace,
    producer?: string,
    evidence: Evidence = 'observed',
  ): void {
    const awaited = (): TrackedMessage | undefined =>
      this.messages.find(trackingIdOf(arrival)).find(({ awaitsTrace }) => awaitsTrace);
    const own =
      producer === undefined
        ? (awaited() ?? (this.matcher.pullThroughShovels(arrival) ? awaited() : undefined))
        : undefined;
    const isOwn = own !== undefined || (producer === undefined && arrival.trackingId !== undefined);
    const message = isOwn ? own : this.matcher.logExternalMessage(arrival, 'observed', producer);
    // A transaction's messages are traced before the commit, when they are not tracked yet.
    if (!message) return;
    message.awaitsTrace = false;
    const { exchange, routingKey, headers } = message;
    const keys = routingKeys(routingKey, headers);
    const originals = message.copies.filter((copy) => !copy.from);
    for (const copy of originals)
      if (copy.state === 'expected' && !queues.includes(copy.mirror.name)) this.copies.end(copy);
    for (const queue of queues) {
      const mirror = this.copies.mirrors.get(queue);
      const path = (): Hop[] =>
        route(this.topology, exchange, keys, headers, true).queues.get(queue) ?? [{ exchange }];
      const copy =
        originals.findLast((candidate) => candidate.mirror === mirror) ??
        (mirror &&
          this.copies.expect(message, mirror, { path: path(), keys, deaths: arrival.content.deaths }));
      if (copy && isOwn) this.markArrivalSeen(copy);
      else if (copy) this.recordExternalRouting(copy);
    }
    // The broker does not return a message that a shadow queue accepted.
    if (isOwn && isShadowOnly && originals.length > 0)
      this.logUnroutable({ ...message, mandatory: false }, evidence);
    if (!isOwn && queues.length === 0 && !isDirectReply(message)) this.logUnroutable(message, evidence);
    if (!isOwn) this.replies.recordTrace(message);
    this.messages.removeIfDone(message);
  }

  /**
   * An external client's publish is traced even if it is rolled back later. So a copy with a shadow queue
   * waits for that evidence.
   */
  private recordExternalRouting(copy: Copy): void {
    const { mirror, path, keys, message } = copy;
    const source = this.topology.exchanges.get(path.at(-1)?.exchange ?? '');
    copy.shadowed &&=
      source !== undefined &&
      this.topology
        .bindingsFrom(source.name)
        .some(
          (binding) =>
            binding.destination_type === 'queue' &&
            binding.destination === mirror.name &&
            !this.tracing?.isExternalBinding(binding) &&
            bindingMatches(source.type, binding, keys, message.headers),
        );
    if (copy.shadowed) return;
    copy.arrivalSeen = true;
    this.copies.enqueueUnlessFull(copy);
  }

  /** Whether the queue's mirror has a ready or expected copy for this arrival. */
  expects(queue: string, arrival: Arrival): boolean {
    const mirror = this.copies.mirrors.get(queue);
    return mirror !== undefined && this.matcher.findKnown(mirror, arrival, isWaiting) !== undefined;
  }

  /**
   * Handles a message that arrived at the destination of a queue's shovel. If the queue had it, logs the move
   * and returns true.
   */
  shovelOut(queue: string, arrival: Arrival): boolean {
    const mirror = this.copies.mirrors.get(queue);
    const copy = mirror && this.matcher.findOrInfer(mirror, arrival, isWaiting, 'inferred');
    if (copy) this.copies.moveByShovel(copy, 'observed');
    return copy !== undefined;
  }

  /** Logs the new message that a shovel publishes in this vhost for a copy that it took. */
  shovelIn({ message: old, keys, headers, deaths, from }: Copy, shovel: Shovel, evidence: Evidence): void {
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
    this.recordResponse(
      this.track(message, old.trackingId, routes, deaths),
      isUnroutable ? 'no-route' : 'taken',
    );
  }

  /**
   * An abandoned copy that arrives was only late: it was in a transaction, or among a lost connection's last
   * bytes.
   */
  private markArrivalSeen(found: Copy): void {
    found.arrivalSeen = true;
    const copy = found.abandoned ? this.copies.expect(found.message, found.mirror, found) : found;
    copy.arrivalSeen = copy.shadowed = true;
    copy.mirror.version++;
    this.copies.enqueueUnlessFull(copy);
  }

  /** Discards the copies that ended before the given time, and the messages that have no copies left. */
  forgetBefore(before: number): void {
    const { ended } = this.copies;
    this.replies.forgetBefore(before);
    while ((ended.peek()?.endedAt ?? Infinity) <= before) {
      const copy = ended.shift() as Copy;
      const { message } = copy;
      copy.endedAt = undefined;
      // A kept dead letter ends once more when it is delivered.
      if (copy.mirror.deadLetters.has(copy)) continue;
      message.copies = message.copies.filter((other) => other !== copy);
      message.awaitsTrace = false;
      this.messages.removeIfDone(message);
    }
  }

  private logUnroutable(message: TrackedMessage, evidence: Evidence): void {
    const { id, routingKey, mandatory, producer, home, protocol } = message;
    const { longestPath } = this.routesOf(message);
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
        path: longestPath,
      },
      evidence,
    );
  }
}
