import { idOf, refOf, subjectId } from '../document/identity';
import type { Document } from '../document/schema';
import { entry } from '../document/table';
import { Air } from './air';
import { Answers } from './answers';
import { receiverOf, senderOf, type EventOf, type RunEvent } from './events';
import type { Flight, Look } from './flight';
import { EASY_LAG_MS, Lanes, MOST_LAG_MS, SHORTEST_HOP_MS } from './lanes';

/** A message is seen in its queue for this long before it moves on. */
const DWELL_MS = 160;

/** An event moved to the time when the picture shows it. */
export interface Cue {
  event: RunEvent;
  /** The event as the log has it. */
  logged: RunEvent;
  /** It has dropped out of the history. */
  isForgotten: boolean;
}

/**
 * Stretches a log to the speed of the eye. Events wait in lanes, one for each thing whose order can be
 * seen, so folding the cues in time order gives the same state as folding the log. It reads no clock:
 * one log always gives one picture.
 */
export class Schedule {
  private readonly lanes = new Lanes();
  private readonly air = new Air(this.lanes);
  private readonly answers = new Answers(this.lanes, this.air);
  /** When the picture shows each waiting copy's TTL run out. */
  private readonly expiries = new Map<number, number>();
  private readonly uncommitted = new Map<number, EventOf<'published'>>();
  private streams = new Set<string>();
  private nextSweepAt = 0;

  /** `document` is the one that the run has already, where the log does not start at its beginning. */
  constructor(document?: Document) {
    if (document) this.apply(document);
  }

  private apply(document: Document): void {
    this.answers.apply(document);
    const streams = document.queues.filter((queue) => entry(queue.arguments, 'x-queue-type') === 'stream');
    this.streams = new Set(streams.map((queue) => idOf(refOf('queue', queue))));
  }

  add(event: RunEvent): Cue {
    this.lanes.now = event.at;
    this.air.vhost = event.vhost;
    this.sweep();
    const at = this.time(event);
    if (event.type === 'committing' || event.type === 'rolled-back')
      for (const message of event.messages) this.uncommitted.delete(message);
    if (event.type === 'applied') this.apply(event.document);
    if (event.type === 'backing-off') {
      // The countdown starts when the nack is seen to arrive, and ends when the next try is seen to leave.
      const ms = this.answers.retryAt(event.message) - at;
      return { event: { ...event, at, ms }, logged: event, isForgotten: false };
    }
    if (event.type !== 'queued' || event.expiresAt === undefined) {
      return { event: { ...event, at }, logged: event, isForgotten: false };
    }
    const expiresAt = event.expiresAt + Math.min(at - event.at, EASY_LAG_MS);
    this.expiries.set(event.copy, expiresAt);
    return { event: { ...event, at, expiresAt }, logged: event, isForgotten: false };
  }

  /** The dots that lead up to the cues that were added since the last call. */
  takeFlights(): Flight[] {
    return this.air.flights.splice(0);
  }

  private time(event: RunEvent): number {
    switch (event.type) {
      case 'published':
        return this.publish(event);
      case 'unroutable':
      case 'returned':
        return this.miss(event);
      case 'queued':
      case 'turned-away':
        return this.enter(event);
      case 'delivered':
        return this.deliver(event);
      case 'working': {
        const consumer = this.id('consumer', event.consumer);
        const at = this.lanes.pass([consumer, event.copy]);
        const end = Math.min(at, this.lanes.now + EASY_LAG_MS) + event.ms;
        for (const lane of [event.copy, `${consumer} ${event.message}`]) this.lanes.set(`work ${lane}`, end);
        return at;
      }
      case 'buffered':
      case 'unpacked':
      case 'contended':
        return this.lanes.pass([this.id('consumer', event.consumer), event.copy]);
      case 'effect':
      case 'duplicate':
      case 'crashed':
      case 'lost':
        return this.conclude(event);
      case 'committing':
        return this.commit(event);
      case 'replied':
        return this.reply(event);
      case 'disconnected':
      case 'reconnected':
        return this.lanes.pass([this.id(event.kind, event.name)]);
      case 'connection': {
        // It goes and comes back in step with its node.
        const owners = event.owner && event.owner.kind !== 'queue' ? [idOf(event.owner)] : [];
        return this.lanes.pass([`connection ${event.connection}`, ...owners]);
      }
      case 'polled':
        return this.lanes.pass([this.id('consumer', event.consumer)]);
      case 'acked':
        return this.lanes.pass([this.id('consumer', event.consumer), event.copy], this.settle(event));
      case 'let-go':
        return this.lanes.pass([this.id('consumer', event.consumer), event.copy], this.settle(event));
      case 'shovelled': {
        const ready = this.lanes.last(event.copy) + DWELL_MS;
        const at = this.lanes.pass(
          [`out ${this.id('queue', event.queue)}`, event.copy, this.id('shovel', event.queue)],
          ready,
        );
        this.expiries.delete(event.copy);
        this.lanes.set(`shovel ${event.message}`, at);
        return at;
      }
      case 'outside':
        // What is new is drawn before its first message comes.
        return this.lanes.pass([this.id('outside', '')]);
      case 'requeued':
        return this.giveBack(event, event.consumer, 'requeued');
      case 'died':
        return this.die(event);
      case 'dropped':
        return this.drop(event);
      case 'removed':
        for (const copy of event.copies) this.expiries.delete(copy);
        return this.lanes.pass(this.lanesOf(event.queue));
      case 'counted':
        return this.lanes.pass(this.lanesOf(event.queue));
      case 'declared':
      case 'deleted':
        return this.lanes.pass(
          event.kind === 'queue' ? this.lanesOf(event.name) : [this.id(event.kind, event.name)],
        );
      case 'consumer-started':
      case 'consumer-stopped':
        return this.lanes.pass([this.id('consumer', event.consumer)]);
      case 'renamed': {
        const ids = [event.name, event.to].map((name) => this.id(event.kind, name));
        return this.lanes.pass(
          ids.flatMap((id) => [id, `room ${id}`, `from ${id}`, `replies ${id}`, `answers ${id}`]),
        );
      }
      case 'producer-started':
      case 'producer-stopped':
        return this.lanes.pass([`from ${this.id('producer', event.producer)}`]);
      case 'refused':
        return this.lanes.pass([subjectId(event.subject), `answers ${subjectId(event.subject)}`]);
      case 'confirmed':
      case 'nacked':
      case 'batch':
      case 'committed':
      case 'timed':
      case 'backing-off':
      case 'gave-up':
        return this.answers.time(event);
      default:
        return 'producer' in event ? this.lanes.pass([this.id('producer', event.producer)]) : this.lanes.now;
    }
  }

  private publish(event: EventOf<'published'>): number {
    const sender = senderOf(event);
    const origin = sender && this.air.id(sender.kind, sender.name, sender.vhost);
    if (event.shovel && origin) {
      const start = this.lanes.depart(origin, this.lanes.after([`shovel ${event.follows}`]));
      const journey = this.air.begin(event.message, origin, 'shovel', start);
      this.air.travel(event, journey, [{ exchange: event.exchange }]);
      return start;
    }
    const lane = origin ?? this.id('producer', '');
    if (event.uncommitted) {
      this.uncommitted.set(event.message, event);
      return this.lanes.pass([lane]);
    }
    return this.setOff(event, origin, lane);
  }

  private setOff(event: EventOf<'published'>, origin: string | undefined, lane: string): number {
    const earliest =
      event.consumer === undefined
        ? Math.max(this.lanes.now, event.follows === undefined ? 0 : this.answers.retryAt(event.follows))
        : Math.max(this.lanes.now, this.workEnd(`work ${lane} ${event.follows}`));
    const start = this.lanes.pass([lane], this.lanes.depart(origin ?? '', earliest));
    const journey = this.air.begin(event.message, origin, 'publish', start);
    this.air.travel(event, journey, [{ exchange: event.exchange }]);
    return start;
  }

  /** A transaction's messages are seen to leave only now. */
  private commit(event: EventOf<'committing'>): number {
    const producer = this.id('producer', event.producer);
    const at = this.lanes.pass([producer]);
    for (const message of event.messages) {
      const published = this.uncommitted.get(message);
      if (published) this.setOff(published, producer, producer);
    }
    return at;
  }

  private reply(event: EventOf<'replied'>): number {
    const producer = this.id('producer', event.producer);
    if (!event.direct) return this.lanes.pass([`replies ${producer}`]);
    const { origin: from, start, hopMs } = this.air.journeyOf(event);
    const { end } = this.air.fly(event, 'plain', producer, { from, kind: 'publish' }, start, hopMs);
    return this.lanes.pass([`replies ${producer}`], end);
  }

  /** What ends a worker's work is seen once the work has been. */
  private conclude(event: EventOf<'effect' | 'duplicate' | 'crashed' | 'lost'>): number {
    const consumer = this.id('consumer', event.consumer);
    const isCutShort = event.type === 'lost' && event.cause === 'crash';
    const worked = isCutShort ? 0 : this.workEnd(`work ${event.copy}`);
    const at = this.lanes.pass([consumer, event.copy], worked);
    return event.type === 'lost' ? this.air.finish(event, 'dropped', consumer, at) : at;
  }

  /** Work that a crash or a person cut short is not waited for. */
  private workEnd(lane: string): number {
    const end = this.lanes.last(lane);
    return end <= this.lanes.now + EASY_LAG_MS + SHORTEST_HOP_MS ? end : 0;
  }

  private miss(event: EventOf<'unroutable' | 'returned'>): number {
    const journey = this.air.journeyOf(event);
    const { node, at } = this.air.travel(event, journey, event.path);
    if (event.type === 'unroutable') return this.air.finish(event, 'unroutable', node, at);
    const stops = [journey.origin, ...event.path.flatMap((hop) => this.air.exchangeOf(hop) ?? [])];
    let time = at;
    for (let index = stops.length - 1; index > 0; index--) {
      const [from, to] = [stops[index], stops[index - 1]];
      const kind = index === 1 ? 'publish' : event.path[index - 1]?.alternate ? 'alternate' : 'binding';
      if (to)
        time = this.air.fly(event, 'returned', to, { from, kind, backward: true }, time, journey.hopMs).end;
    }
    return this.air.finish(event, 'returned', journey.origin, time);
  }

  private enter(event: EventOf<'queued' | 'turned-away'>): number {
    const journey = this.air.journeyOf(event);
    const queue = this.id('queue', event.queue);
    const { node: from, at } = this.air.travel(event, journey, event.path);
    const kind = event.path.at(-1)?.exchange ? 'binding' : journey.first;
    const flight = this.air.fly(
      event,
      event.from ? 'dead-lettered' : 'plain',
      queue,
      { from, kind },
      at,
      journey.hopMs,
    );
    flight.end = this.lanes.pass([this.lanes.of('in', queue), event.copy], flight.end);
    this.air.land(event, journey, queue, flight.end);
    if (this.streams.has(queue)) this.lanes.set(`kept ${queue} ${event.message}`, flight.end);
    if (event.type === 'queued') return flight.end;
    this.air.begin(-event.copy, queue, 'dead-letter', flight.end);
    return this.air.finish(event, 'overflowed', queue, flight.end);
  }

  private deliver(event: EventOf<'delivered'>): number {
    const { kind, name, vhost } = receiverOf(event);
    const [queue, consumer] = [this.id('queue', event.queue), this.air.id(kind, name, vhost)];
    const stored = event.offset === undefined ? event.copy : `kept ${queue} ${event.message}`;
    const ready = Math.max(this.lanes.last(stored) + DWELL_MS, this.lanes.now);
    // It waits for the ack that made room for it, or the picture would show a prefetch being exceeded.
    const room = this.lanes.after([this.lanes.of('room', consumer)]);
    const start = this.lanes.depart(
      queue,
      this.lanes.pass([this.lanes.of('out', queue)], Math.max(ready, room)),
    );
    const flight = this.air.fly(
      event,
      'plain',
      consumer,
      { from: queue, kind: 'consume' },
      start,
      this.lanes.hopAt(start),
    );
    if (event.offset === undefined) flight.carries = { copy: event.copy, autoAck: event.autoAck };
    flight.end = this.lanes.pass(
      [event.toProducer ? `replies ${consumer}` : consumer, event.copy, this.lanes.of('any', queue)],
      flight.end,
    );
    if (event.autoAck) this.expiries.delete(event.copy);
    return flight.end;
  }

  /** When a consumer can be seen to settle a copy: after it has arrived and been worked on. */
  private settle(event: EventOf<'acked' | 'let-go' | 'requeued' | 'died'>): number {
    const consumer = this.id('consumer', event.consumer ?? '');
    const workEnd = this.lanes.last(`work ${event.copy}`);
    const crashed = event.type === 'requeued' && event.cause === 'channel-closed';
    const worked = crashed ? 0 : this.workEnd(`work ${event.copy}`);
    const held = this.lanes.last(event.copy) + (workEnd > 0 ? 0 : DWELL_MS);
    this.lanes.set(`work ${event.copy}`, -Infinity);
    if (event.type !== 'requeued') this.expiries.delete(event.copy);
    const at = this.lanes.pass(
      [this.lanes.of('room', consumer)],
      Math.max(worked, held, this.lanes.after([consumer])),
    );
    this.lanes.pass([`any ${this.id('queue', event.queue)}`], at);
    return at;
  }

  private giveBack(event: EventOf<'requeued' | 'died'>, consumer: string, look: Look): number {
    const [queue, from] = [this.id('queue', event.queue), this.id('consumer', consumer)];
    const start = this.settle(event);
    const flight = this.air.fly(
      event,
      look,
      queue,
      { from, kind: 'consume', backward: true },
      start,
      this.lanes.hopAt(start),
    );
    flight.carries = { copy: event.copy, autoAck: false };
    this.lanes.pass([this.lanes.of('any', queue)], flight.end);
    this.lanes.pass([`from ${from}`], flight.end);
    return this.lanes.pass([event.copy], flight.end);
  }

  private die(event: EventOf<'died'>): number {
    const queue = this.id('queue', event.queue);
    let at: number;
    if (event.consumer === undefined) {
      const expiry = event.reason === 'expired' ? (this.expiries.get(event.copy) ?? 0) : 0;
      // The newcomer that pushed it out is seen to arrive first.
      const pushed = event.reason === 'maxlen' ? this.lanes.after([this.lanes.of('in', queue)]) : 0;
      const earliest = Math.max(expiry, pushed, this.lanes.last(event.copy) + DWELL_MS);
      at = this.lanes.pass([this.lanes.of('out', queue), event.copy], earliest);
      this.expiries.delete(event.copy);
    } else {
      at = this.giveBack(event, event.consumer, 'rejected');
    }
    this.air.begin(-event.copy, queue, 'dead-letter', this.lanes.depart(`dead ${queue}`, at));
    const look =
      event.reason === 'expired' ? 'expired' : event.reason === 'maxlen' ? 'overflowed' : 'rejected';
    return this.air.finish(event, look, queue, at);
  }

  private drop(event: EventOf<'dropped'>): number {
    const { node, at } = this.air.travel(event, this.air.journeyOf(event), event.path);
    return this.air.finish(
      event,
      'dropped',
      node,
      this.lanes.pass([`any ${this.id('queue', event.from.queue)}`], at),
    );
  }

  /** Every lane that changes a queue. */
  private lanesOf(name: string): string[] {
    const queue = this.id('queue', name);
    return [queue, this.lanes.of('in', queue), this.lanes.of('out', queue), this.lanes.of('any', queue)];
  }

  private id(kind: string, name: string): string {
    return this.air.id(kind, name);
  }

  private sweep(): void {
    if (this.lanes.now < this.nextSweepAt) return;
    this.nextSweepAt = this.lanes.now + MOST_LAG_MS;
    const past = this.lanes.now - MOST_LAG_MS;
    this.lanes.forget(past);
    this.air.forget(past);
    for (const [copy, at] of this.expiries) if (at < past) this.expiries.delete(copy);
  }
}
