import { idOf, refOf } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import { receiverOf, senderOf, type EventOf, type RunEvent } from '@/lib/events/event-types';
import type { ShownEvent } from '@/lib/events/reducer';
import type { RunState } from '@/lib/events/run-state';
import { queueType, withQueueTypes } from '@/lib/semantics/settings/queue-type';
import { ConfirmScheduler } from './confirm-scheduler';
import type { DotAnimation, DotStyle } from './dot-animation';
import { DotPlanner } from './dot-planner';
import { HOP_MS, Lanes, MIN_HOP_MS } from './lanes';
import { FULL_LENGTH_LAG_MS, MAX_LAG_MS, PlaybackDelay } from './playback-delay';

/** A message is shown in its queue for this long before it moves on. */
const DWELL_MS = 160;

/** An entry of the timeline: an event at its show time, and the original. */
export interface ScheduledEvent {
  event: ShownEvent;
  /** The event as the log has it. */
  logged: RunEvent;
}

/** Copies an event to its show time. The message's expiry moves with it, by at most `FULL_LENGTH_LAG_MS`. */
export function atShowTime(logged: RunEvent, at: number): ShownEvent {
  const event = { ...logged, at };
  if (event.type === 'queued' && event.expiresAt !== undefined)
    event.expiresAt += Math.min(at - logged.at, FULL_LENGTH_LAG_MS);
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
export class EventScheduler {
  private readonly delay = new PlaybackDelay();
  private readonly lanes = new Lanes(this.delay);
  private readonly planner = new DotPlanner(this.delay, this.lanes);
  private readonly confirms = new ConfirmScheduler(this.delay, this.lanes, this.planner);
  private readonly uncommitted = new Map<number, EventOf<'published'>>();
  private streams = new Set<string>();
  private nextCleanupAt = 0;

  /** `state` returns the state after all the events that were scheduled so far. */
  constructor(private readonly state: () => RunState) {
    const { document } = state();
    if (document) this.setDocument(document);
  }

  private setDocument(document: Document): void {
    this.confirms.setDocument(document);
    const streams = withQueueTypes(document).queues.filter((queue) => queueType(queue) === 'stream');
    this.streams = new Set(streams.map((queue) => idOf(refOf('queue', queue))));
  }

  add(logged: RunEvent): ScheduledEvent {
    this.delay.advance(logged);
    this.planner.vhost = logged.vhost;
    this.forgetOld();
    const event = atShowTime(logged, this.delay.commitShowTime(this.wantedShowTime(logged)));
    switch (event.type) {
      case 'committing':
      case 'rolled-back':
        for (const message of event.messages) this.uncommitted.delete(message);
        break;
      case 'applied':
        this.setDocument(event.document);
        break;
      case 'backing-off':
        // The countdown starts when the nack's dot arrives, and ends when the retry's dot leaves.
        if (!this.delay.isBusy) event.ms = Math.max(0, this.confirms.retryAt(event.message) - event.at);
        break;
      case 'working':
        Object.assign(event, this.planWork(event));
    }
    return { event, logged };
  }

  /** The dots of the events that were added since the last call. */
  takeDots(): DotAnimation[] {
    return this.planner.dots.splice(0);
  }

  /** The show time that suits an event's dot. An event with no dot returns 0 and does not wait. */
  private wantedShowTime(event: RunEvent): number {
    switch (event.type) {
      case 'published':
        return this.planPublish(event);
      case 'committing':
        return this.planCommit(event);
      case 'unroutable':
      case 'returned':
        return this.planUnroutable(event);
      case 'delayed':
      case 'delay-over':
        return this.planDelay(event);
      case 'queued':
      case 'turned-away':
        return this.planEnqueue(event);
      case 'delivered':
        return this.planDelivery(event);
      case 'effect':
        return this.workEnd(event.copy);
      case 'duplicate':
      case 'crashed':
      case 'lost':
        return this.planWorkResult(event);
      case 'replied':
        return event.direct ? this.planDirectReply(event) : 0;
      case 'acked':
      case 'let-go':
        return this.settleTime(event);
      case 'shovelled':
        return this.lanes.reserve(`shovel ${event.message}`, this.lanes.last(event.copy) + DWELL_MS);
      case 'requeued':
        return this.planReturnToQueue(event, event.consumer, 'requeued');
      case 'died':
        return this.planDeath(event);
      case 'dropped':
        return this.planDrop(event);
      case 'confirmed':
      case 'nacked':
      case 'batch':
      case 'committed':
      case 'timed':
      case 'backing-off':
      case 'gave-up':
        return this.confirms.schedule(event);
      default:
        return 0;
    }
  }

  private planPublish(event: EventOf<'published'>): number {
    const sender = senderOf(event);
    const origin = sender && this.planner.nodeId(sender.kind, sender.name, sender.vhost);
    if (event.shovel && origin) {
      const start = this.lanes.depart(origin, this.lanes.reserve(`shovel ${event.follows}`));
      this.planner.beginPublish(event, origin, 'shovel', start);
      return start;
    }
    const lane = origin ?? this.nodeId('producer', '');
    if (!event.uncommitted) return this.planDeparture(event, origin, lane);
    this.uncommitted.set(event.message, event);
    return this.lanes.reserve(lane);
  }

  private planDeparture(event: EventOf<'published'>, origin: string | undefined, lane: string): number {
    const { now, earliest } = this.delay;
    const cause =
      event.follows === undefined
        ? 0
        : event.consumer === undefined
          ? this.confirms.retryAt(event.follows)
          : this.workEnd(`${lane} ${event.follows}`);
    // While earlier messages are still being shown, the dot may leave before its event is shown, but does
    // not arrive before that.
    const earliestStart = Math.min(earliest, now + FULL_LENGTH_LAG_MS) - 2 * HOP_MS;
    const start = this.lanes.reserve(
      lane,
      Math.max(earliestStart, this.lanes.depart(origin ?? '', Math.max(now, cause))),
    );
    this.planner.beginPublish(event, origin, 'publish', start);
    return start;
  }

  /** The dots of a transaction's messages leave only at the commit. */
  private planCommit(event: EventOf<'committing'>): number {
    const producer = this.nodeId('producer', event.producer);
    const at = this.lanes.reserve(producer);
    for (const message of event.messages) {
      const published = this.uncommitted.get(message);
      if (published) this.planDeparture(published, producer, producer);
    }
    return at;
  }

  private planDirectReply(event: EventOf<'replied'>): number {
    const { origin: from, start, hopMs } = this.planner.journeyOf(event);
    const producer = this.nodeId('producer', event.producer);
    return this.showOnArrival(
      this.planner.addHop(event, 'plain', producer, { from, kind: 'publish' }, start, hopMs),
    );
  }

  /**
   * Shows the event as its dot arrives. The dot slows down if earlier events are still to be shown. In a busy
   * run, the dot keeps its speed and may arrive after its event.
   */
  private showOnArrival(dot: DotAnimation): number {
    if (this.delay.isBusy) return this.delay.earliest;
    dot.end = this.delay.commitShowTime(dot.end);
    if (dot.end - dot.start < MIN_HOP_MS) dot.start = dot.end - HOP_MS;
    return dot.end;
  }

  /** A work bar starts when its message's dot arrives. The event itself does not wait for the dot. */
  private planWork({ copy, consumer, message, at, ms }: EventOf<'working'>): {
    startsAt: number;
    ms: number;
  } {
    const startsAt = Math.max(at, this.lanes.last(`landed ${copy}`));
    if (this.delay.isBusy) return { startsAt, ms };
    const { now } = this.delay;
    const end = Math.min(startsAt, Math.max(now + FULL_LENGTH_LAG_MS, this.lanes.last(copy))) + ms;
    for (const work of [copy, `${this.nodeId('consumer', consumer)} ${message}`]) {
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
    return isBusy || now + MIN_HOP_MS < this.lanes.last(`due ${work}`) ? 0 : this.lanes.last(`work ${work}`);
  }

  /** The result of a worker's work is shown after its work bar is full. */
  private planWorkResult(event: EventOf<'duplicate' | 'crashed' | 'lost'>): number {
    const isCutShort = event.type === 'lost' && event.cause === 'crash';
    const at = this.delay.commitShowTime(
      this.lanes.reserve(event.copy, isCutShort ? 0 : this.workEnd(event.copy)),
    );
    if (event.type === 'lost')
      this.planner.addEndMark(event, 'dropped', this.nodeId('consumer', event.consumer), at);
    return at;
  }

  private planUnroutable(event: EventOf<'unroutable' | 'returned'>): number {
    const journey = this.planner.journeyOf(event);
    const { node, at } = this.planner.travel(event, journey, event.path);
    if (event.type === 'unroutable') return this.planner.addEndMark(event, 'unroutable', node, at);
    const stops = [journey.origin, ...event.path.flatMap((hop) => this.planner.exchangeId(hop) ?? [])];
    let wantedShowTime = at;
    for (let index = stops.length - 1; index > 0; index--) {
      const [from, to] = [stops[index], stops[index - 1]];
      const kind = index === 1 ? 'publish' : event.path[index - 1]?.alternate ? 'alternate' : 'binding';
      if (to)
        wantedShowTime = this.planner.addHop(
          event,
          'returned',
          to,
          { from, kind, backward: true },
          wantedShowTime,
          journey.hopMs,
        ).end;
    }
    return this.planner.addEndMark(event, 'returned', journey.origin, wantedShowTime);
  }

  /** A message is shown as waiting from when its dot reaches the exchange, and for at least a moment. */
  private planDelay(event: EventOf<'delayed'> | EventOf<'delay-over'>): number {
    if (event.type === 'delayed') {
      const { at } = this.planner.travel(event, this.planner.journeyOf(event), event.path);
      this.lanes.set(event.copy, at);
      return at;
    }
    const at = this.delay.commitShowTime(this.lanes.last(event.copy) + DWELL_MS);
    this.planner.resumeJourney(event, at);
    return at;
  }

  private planEnqueue(event: EventOf<'queued' | 'turned-away'>): number {
    const journey = this.planner.journeyOf(event);
    const queue = this.nodeId('queue', event.queue);
    const { node: from, at: start } = this.planner.travel(event, journey, event.path);
    const kind = event.path.at(-1)?.exchange ? 'binding' : journey.firstEdge;
    const look = event.from ? 'dead-lettered' : 'plain';
    const dot = this.planner.addHop(event, look, queue, { from, kind }, start, journey.hopMs);
    const undelayed = dot.end;
    const at = this.showOnArrival(dot);
    this.lanes.set(event.copy, this.nextHopFrom(undelayed, at));
    if (this.streams.has(queue))
      this.lanes.set(`kept ${queue} ${event.message}`, this.lanes.last(event.copy));
    this.planner.recordArrival(event, journey, queue, dot.end);
    if (event.type === 'queued') return at;
    this.planner.beginJourney(-event.copy, queue, 'dead-letter', dot.end);
    return this.planner.addEndMark(event, 'overflowed', queue, dot.end);
  }

  private planDelivery(event: EventOf<'delivered'>): number {
    const { now, earliest, isBusy, isSparse } = this.delay;
    const { kind, name, vhost } = receiverOf(event);
    const [queue, consumer] = [this.nodeId('queue', event.queue), this.planner.nodeId(kind, name, vhost)];
    const stored = event.offset === undefined ? event.copy : `kept ${queue} ${event.message}`;
    // In a steady stream, a pause for each message would look like a backlog of one.
    const ready = Math.max(this.lanes.last(stored) + (isSparse ? DWELL_MS : 0), now);
    const hasJustArrived = !isSparse && this.state().copies.get(event.copy)?.queuedAt === earliest;
    const leaves = hasJustArrived ? earliest : this.lanes.depart(queue, Math.max(ready, earliest));
    const at = this.delay.commitShowTime(this.nextHopFrom(ready, leaves));
    const edge = { from: queue, kind: 'consume' } as const;
    const dot = this.planner.addHop(event, 'plain', consumer, edge, at, this.lanes.hopDuration(at));
    if (isBusy) return at;
    [dot.start, dot.end] = [at, at + this.lanes.hopDuration(at)];
    dot.carries = { copy: event.copy, consumer, before: this.state().nodes.get(consumer)?.last };
    this.lanes.set(`landed ${event.copy}`, dot.end);
    this.lanes.set(event.copy, this.nextHopFrom(ready + this.lanes.hopDuration(ready), dot.end));
    return at;
  }

  /**
   * The time from which a copy's next hop counts: its dot's arrival, unless playback is far behind. If every
   * dot waited for a dot that had itself waited, the lag would grow with each message.
   */
  private nextHopFrom(undelayed: number, arrivedAt: number): number {
    return Math.max(undelayed, Math.min(arrivedAt, this.delay.now + FULL_LENGTH_LAG_MS));
  }

  /** When an ack, reject or requeue can be shown: after the copy has arrived and been worked on. */
  private settleTime(event: EventOf<'acked' | 'let-go' | 'requeued' | 'died'>): number {
    if (this.delay.isBusy) return this.delay.earliest;
    const wasWorked = this.lanes.last(`work ${event.copy}`) > 0;
    const crashed = event.type === 'requeued' && event.cause === 'channel-closed';
    const worked = crashed ? 0 : this.workEnd(event.copy);
    this.lanes.set(`work ${event.copy}`, -Infinity);
    return this.lanes.reserve(
      event.copy,
      Math.max(worked, this.lanes.last(event.copy) + (wasWorked ? 0 : DWELL_MS)),
    );
  }

  private planReturnToQueue(event: EventOf<'requeued' | 'died'>, name: string, look: DotStyle): number {
    const [queue, consumer] = [this.nodeId('queue', event.queue), this.nodeId('consumer', name)];
    const start = this.settleTime(event);
    const edge = { from: consumer, kind: 'consume', backward: true } as const;
    const dot = this.planner.addHop(event, look, queue, edge, start, this.lanes.hopDuration(start));
    if (!this.delay.isBusy) dot.carries = { copy: event.copy, consumer };
    this.lanes.set(event.copy, dot.end);
    return this.showOnArrival(dot);
  }

  private planDeath(event: EventOf<'died'>): number {
    const queue = this.nodeId('queue', event.queue);
    const expiry = event.reason === 'expired' ? (this.state().copies.get(event.copy)?.expiresAt ?? 0) : 0;
    const at =
      event.consumer === undefined
        ? this.delay.commitShowTime(Math.max(expiry, this.lanes.last(event.copy) + DWELL_MS))
        : this.planReturnToQueue(event, event.consumer, 'rejected');
    this.planner.beginJourney(-event.copy, queue, 'dead-letter', this.lanes.depart(`dead ${queue}`, at));
    const look =
      event.reason === 'expired' ? 'expired' : event.reason === 'maxlen' ? 'overflowed' : 'rejected';
    return this.planner.addEndMark(event, look, queue, at);
  }

  private planDrop(event: EventOf<'dropped'>): number {
    const { node, at } = this.planner.travel(event, this.planner.journeyOf(event), event.path);
    return this.planner.addEndMark(event, 'dropped', node, at);
  }

  private nodeId(kind: string, name: string): string {
    return this.planner.nodeId(kind, name);
  }

  private forgetOld(): void {
    const { now } = this.delay;
    if (now < this.nextCleanupAt) return;
    this.nextCleanupAt = now + MAX_LAG_MS;
    this.lanes.forgetBefore(now - MAX_LAG_MS);
    this.planner.forgetBefore(now - MAX_LAG_MS);
  }
}
