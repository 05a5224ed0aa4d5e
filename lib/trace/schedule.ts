import { idOf, refOf } from '../document/identity';
import type { Document } from '../document/schema';
import { entry } from '../document/table';
import { Air } from './air';
import { Answers } from './answers';
import { EASY_LAG_MS, MOST_LAG_MS, PlaybackDelay } from './delay';
import { receiverOf, senderOf, type EventOf, type RunEvent } from './events';
import type { Flight, Look } from './flight';
import type { ShownEvent } from './fold';
import { HOP_MS, Lanes, SHORTEST_HOP_MS } from './lanes';
import type { RunState } from './state';

/** A message is shown in its queue for this long before it moves on. */
const DWELL_MS = 160;

/** An entry of the timeline: an event at its show time, and the original. */
export interface Cue {
  event: ShownEvent;
  /** The event as the log has it. */
  logged: RunEvent;
}

/** Copies an event to its show time. The message's expiry moves with it, by at most `FULL_LENGTH_LAG_MS`. */
export function shownAt(logged: RunEvent, at: number): ShownEvent {
  const event = { ...logged, at };
  if (event.type === 'queued' && event.expiresAt !== undefined)
    event.expiresAt += Math.min(at - logged.at, EASY_LAG_MS);
  return event;
}

/**
 * Gives each event its show time, and plans the dots that illustrate it. Each `plan` method adds an event's
 * dots and returns the time at which they would have it shown. `PlaybackDelay.commitShowTime` then decides,
 * so that events stay in the log's order. A dot reaches a queue as its count goes up, and leaves as its count
 * goes down.
 *
 * The scheduler reads no clock, so the same log always gives the same animation.
 */
export class Schedule {
  private readonly delay = new PlaybackDelay();
  private readonly lanes = new Lanes(this.delay);
  private readonly air = new Air(this.delay, this.lanes);
  private readonly answers = new Answers(this.delay, this.lanes, this.air);
  private readonly uncommitted = new Map<number, EventOf<'published'>>();
  private streams = new Set<string>();
  private nextSweepAt = 0;

  /** `state` returns the state after all the events that were scheduled so far. */
  constructor(private readonly state: () => RunState) {
    const { document } = state();
    if (document) this.apply(document);
  }

  private apply(document: Document): void {
    this.answers.apply(document);
    const streams = document.queues.filter((queue) => entry(queue.arguments, 'x-queue-type') === 'stream');
    this.streams = new Set(streams.map((queue) => idOf(refOf('queue', queue))));
  }

  add(logged: RunEvent): Cue {
    this.delay.advance(logged);
    this.air.vhost = logged.vhost;
    this.sweep();
    const event = shownAt(logged, this.delay.show(this.time(logged)));
    switch (event.type) {
      case 'committing':
      case 'rolled-back':
        for (const message of event.messages) this.uncommitted.delete(message);
        break;
      case 'applied':
        this.apply(event.document);
        break;
      case 'backing-off':
        // The countdown starts when the nack's dot arrives, and ends when the retry's dot leaves.
        if (!this.delay.isBusy) event.ms = Math.max(0, this.answers.retryAt(event.message) - event.at);
        break;
      case 'working':
        Object.assign(event, this.planWork(event));
    }
    return { event, logged };
  }

  /** The dots of the events that were added since the last call. */
  takeFlights(): Flight[] {
    return this.air.flights.splice(0);
  }

  /** The show time that suits an event's dot. An event with no dot returns 0 and does not wait. */
  private time(event: RunEvent): number {
    switch (event.type) {
      case 'published':
        return this.publish(event);
      case 'committing':
        return this.commit(event);
      case 'unroutable':
      case 'returned':
        return this.miss(event);
      case 'queued':
      case 'turned-away':
        return this.enter(event);
      case 'delivered':
        return this.deliver(event);
      case 'effect':
        return this.workEnd(event.copy);
      case 'duplicate':
      case 'crashed':
      case 'lost':
        return this.conclude(event);
      case 'replied':
        return event.direct ? this.replyDirectly(event) : 0;
      case 'acked':
      case 'let-go':
        return this.settleTime(event);
      case 'shovelled':
        return this.lanes.pass(`shovel ${event.message}`, this.lanes.last(event.copy) + DWELL_MS);
      case 'requeued':
        return this.giveBack(event, event.consumer, 'requeued');
      case 'died':
        return this.die(event);
      case 'dropped':
        return this.drop(event);
      case 'confirmed':
      case 'nacked':
      case 'batch':
      case 'committed':
      case 'timed':
      case 'backing-off':
      case 'gave-up':
        return this.answers.time(event);
      default:
        return 0;
    }
  }

  private publish(event: EventOf<'published'>): number {
    const sender = senderOf(event);
    const origin = sender && this.air.id(sender.kind, sender.name, sender.vhost);
    if (event.shovel && origin) {
      const start = this.lanes.depart(origin, this.lanes.pass(`shovel ${event.follows}`));
      this.air.setOff(event, origin, 'shovel', start);
      return start;
    }
    const lane = origin ?? this.id('producer', '');
    if (!event.uncommitted) return this.setOff(event, origin, lane);
    this.uncommitted.set(event.message, event);
    return this.lanes.pass(lane);
  }

  private setOff(event: EventOf<'published'>, origin: string | undefined, lane: string): number {
    const { now, earliest } = this.delay;
    const cause =
      event.follows === undefined
        ? 0
        : event.consumer === undefined
          ? this.answers.retryAt(event.follows)
          : this.workEnd(`${lane} ${event.follows}`);
    // While earlier messages are still being shown, the dot may leave before its event is shown, but does
    // not arrive before that.
    const timely = Math.min(earliest, now + EASY_LAG_MS) - 2 * HOP_MS;
    const start = this.lanes.pass(
      lane,
      Math.max(timely, this.lanes.depart(origin ?? '', Math.max(now, cause))),
    );
    this.air.setOff(event, origin, 'publish', start);
    return start;
  }

  /** The dots of a transaction's messages leave only at the commit. */
  private commit(event: EventOf<'committing'>): number {
    const producer = this.id('producer', event.producer);
    const at = this.lanes.pass(producer);
    for (const message of event.messages) {
      const published = this.uncommitted.get(message);
      if (published) this.setOff(published, producer, producer);
    }
    return at;
  }

  private replyDirectly(event: EventOf<'replied'>): number {
    const { origin: from, start, hopMs } = this.air.journeyOf(event);
    const producer = this.id('producer', event.producer);
    return this.arrive(this.air.fly(event, 'plain', producer, { from, kind: 'publish' }, start, hopMs));
  }

  /**
   * Shows the event as its dot arrives. The dot slows down if earlier events are still to be shown. In a busy
   * run, the dot keeps its speed and may arrive after its event.
   */
  private arrive(flight: Flight): number {
    if (this.delay.isBusy) return this.delay.earliest;
    flight.end = this.delay.show(flight.end);
    if (flight.end - flight.start < SHORTEST_HOP_MS) flight.start = flight.end - HOP_MS;
    return flight.end;
  }

  /** A work bar starts when its message's dot arrives. The event itself does not wait for the dot. */
  private planWork({ copy, consumer, message, at, ms }: EventOf<'working'>): {
    startsAt: number;
    ms: number;
  } {
    const startsAt = Math.max(at, this.lanes.last(`landed ${copy}`));
    if (this.delay.isBusy) return { startsAt, ms };
    const { now } = this.delay;
    const end = Math.min(startsAt, Math.max(now + EASY_LAG_MS, this.lanes.last(copy))) + ms;
    for (const work of [copy, `${this.id('consumer', consumer)} ${message}`]) {
      this.lanes.set(`work ${work}`, end);
      this.lanes.set(`due ${work}`, now + ms);
    }
    return { startsAt, ms: Math.max(0, end - startsAt) };
  }

  /**
   * When a work bar is full. Returns 0 for work that a crash or the user interrupted, so that nothing waits
   * for it.
   */
  private workEnd(work: number | string): number {
    const { now, isBusy } = this.delay;
    return isBusy || now + SHORTEST_HOP_MS < this.lanes.last(`due ${work}`)
      ? 0
      : this.lanes.last(`work ${work}`);
  }

  /** The result of a worker's work is shown after its work bar is full. */
  private conclude(event: EventOf<'duplicate' | 'crashed' | 'lost'>): number {
    const isCutShort = event.type === 'lost' && event.cause === 'crash';
    const at = this.delay.show(this.lanes.pass(event.copy, isCutShort ? 0 : this.workEnd(event.copy)));
    if (event.type === 'lost') this.air.finish(event, 'dropped', this.id('consumer', event.consumer), at);
    return at;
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
    const { node: from, at: start } = this.air.travel(event, journey, event.path);
    const kind = event.path.at(-1)?.exchange ? 'binding' : journey.first;
    const look = event.from ? 'dead-lettered' : 'plain';
    const flight = this.air.fly(event, look, queue, { from, kind }, start, journey.hopMs);
    const unhindered = flight.end;
    const at = this.arrive(flight);
    this.lanes.set(event.copy, this.nextHopFrom(unhindered, at));
    if (this.streams.has(queue))
      this.lanes.set(`kept ${queue} ${event.message}`, this.lanes.last(event.copy));
    this.air.land(event, journey, queue, flight.end);
    if (event.type === 'queued') return at;
    this.air.begin(-event.copy, queue, 'dead-letter', flight.end);
    return this.air.finish(event, 'overflowed', queue, flight.end);
  }

  private deliver(event: EventOf<'delivered'>): number {
    const { now, earliest, isBusy, isSparse } = this.delay;
    const { kind, name, vhost } = receiverOf(event);
    const [queue, consumer] = [this.id('queue', event.queue), this.air.id(kind, name, vhost)];
    const stored = event.offset === undefined ? event.copy : `kept ${queue} ${event.message}`;
    // In a steady stream, a pause for each message would look like a backlog of one.
    const ready = Math.max(this.lanes.last(stored) + (isSparse ? DWELL_MS : 0), now);
    const hasJustArrived = !isSparse && this.state().copies.get(event.copy)?.queuedAt === earliest;
    const leaves = hasJustArrived ? earliest : this.lanes.depart(queue, Math.max(ready, earliest));
    const at = this.delay.show(this.nextHopFrom(ready, leaves));
    const way = { from: queue, kind: 'consume' } as const;
    const flight = this.air.fly(event, 'plain', consumer, way, at, this.lanes.hopAt(at));
    if (isBusy) return at;
    [flight.start, flight.end] = [at, at + this.lanes.hopAt(at)];
    flight.carries = { copy: event.copy, consumer, before: this.state().nodes.get(consumer)?.last };
    this.lanes.set(`landed ${event.copy}`, flight.end);
    this.lanes.set(event.copy, this.nextHopFrom(ready + this.lanes.hopAt(ready), flight.end));
    return at;
  }

  /**
   * The time from which a copy's next hop counts: its dot's arrival, unless playback is far behind. If every
   * dot waited for a dot that had itself waited, the lag would grow with each message.
   */
  private nextHopFrom(unhindered: number, landed: number): number {
    return Math.max(unhindered, Math.min(landed, this.delay.now + EASY_LAG_MS));
  }

  /** When an ack, reject or requeue can be shown: after the copy has arrived and been worked on. */
  private settleTime(event: EventOf<'acked' | 'let-go' | 'requeued' | 'died'>): number {
    if (this.delay.isBusy) return this.delay.earliest;
    const wasWorked = this.lanes.last(`work ${event.copy}`) > 0;
    const crashed = event.type === 'requeued' && event.cause === 'channel-closed';
    const worked = crashed ? 0 : this.workEnd(event.copy);
    this.lanes.set(`work ${event.copy}`, -Infinity);
    return this.lanes.pass(
      event.copy,
      Math.max(worked, this.lanes.last(event.copy) + (wasWorked ? 0 : DWELL_MS)),
    );
  }

  private giveBack(event: EventOf<'requeued' | 'died'>, name: string, look: Look): number {
    const [queue, consumer] = [this.id('queue', event.queue), this.id('consumer', name)];
    const start = this.settleTime(event);
    const way = { from: consumer, kind: 'consume', backward: true } as const;
    const flight = this.air.fly(event, look, queue, way, start, this.lanes.hopAt(start));
    if (!this.delay.isBusy) flight.carries = { copy: event.copy, consumer };
    this.lanes.set(event.copy, flight.end);
    return this.arrive(flight);
  }

  private die(event: EventOf<'died'>): number {
    const queue = this.id('queue', event.queue);
    const expiry = event.reason === 'expired' ? (this.state().copies.get(event.copy)?.expiresAt ?? 0) : 0;
    const at =
      event.consumer === undefined
        ? this.delay.show(Math.max(expiry, this.lanes.last(event.copy) + DWELL_MS))
        : this.giveBack(event, event.consumer, 'rejected');
    this.air.begin(-event.copy, queue, 'dead-letter', this.lanes.depart(`dead ${queue}`, at));
    const look =
      event.reason === 'expired' ? 'expired' : event.reason === 'maxlen' ? 'overflowed' : 'rejected';
    return this.air.finish(event, look, queue, at);
  }

  private drop(event: EventOf<'dropped'>): number {
    const { node, at } = this.air.travel(event, this.air.journeyOf(event), event.path);
    return this.air.finish(event, 'dropped', node, at);
  }

  private id(kind: string, name: string): string {
    return this.air.id(kind, name);
  }

  private sweep(): void {
    const { now } = this.delay;
    if (now < this.nextSweepAt) return;
    this.nextSweepAt = now + MOST_LAG_MS;
    this.lanes.forget(now - MOST_LAG_MS);
    this.air.forget(now - MOST_LAG_MS);
  }
}
