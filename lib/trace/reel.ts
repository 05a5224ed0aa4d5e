import { limits } from '../document/limits';
import { Convoys } from './convoys';
import type { EventOf, RunEvent } from './events';
import type { Flight } from './flight';
import { fold } from './fold';
import { weight } from './log';
import { Meter } from './meter';
import { Schedule, shownAt, type Cue } from './schedule';
import { emptySnapshot, restore, snapshotOf, type Snapshot } from './snapshot';
import { countWhile, mergeInto } from './sorted';
import type { RunState } from './state';

/** A seek folds at most this many cues, or more where a keyframe would be larger than they are. */
const KEYFRAME_CUES = 2_500;
const COPIES_PER_CUE = 10;

/** The picture's state after some cues. */
export interface Keyframe {
  /** How many cues came before it, the forgotten ones included. */
  position: number;
  at: number;
  state: Snapshot;
}

/**
 * A run's recent history, ready to be played from any point: the log with the time when each event is shown,
 * the dots, and keyframes to seek from. It forgets its oldest part to stay within a capacity.
 *
 * A position counts events from the start of the log. All that the page shows is the state at one position.
 */
export class Reel {
  /** Events are shown in the log's order, so this is sorted by both times. */
  readonly log: Cue[] = [];
  /** By their start. */
  flights: Flight[] = [];
  readonly published = new Map<number, EventOf<'published'>>();
  readonly meter: Meter;
  /** Whether the start of the run is missing. */
  isPartial: boolean;

  private keyframes: [Keyframe, ...Keyframe[]];
  private readonly schedule: Schedule;
  private readonly convoys = new Convoys();
  /** The fold of all the cues, from which keyframes are taken. */
  private latest: RunState;
  /** No cue that is added or moved comes before this. */
  private horizon: number;
  private lastSeq?: number;
  private longestFlightMs = 0;
  private sinceKeyframe = 0;
  private load = 0;

  constructor(
    start: Omit<Keyframe, 'position'> = { at: 0, state: emptySnapshot },
    private readonly capacity: number = limits.timelineEvents,
  ) {
    this.keyframes = [{ ...start, position: 0 }];
    this.latest = restore(start.state);
    this.horizon = start.at;
    this.schedule = new Schedule(() => this.latest);
    this.meter = new Meter(restore(start.state), start.at, this.published);
    this.isPartial = start.state !== emptySnapshot;
  }

  /** Where its history begins. */
  get first(): Keyframe {
    return this.keyframes[0];
  }

  /** The fold of the whole log, which the picture runs behind. */
  get present(): RunState {
    return this.meter.state;
  }

  /** Events that come late are shown at `notBefore`, so that what has been seen does not change. */
  add(events: RunEvent[], notBefore = 0): void {
    this.horizon = Math.max(this.horizon, notBefore);
    for (const event of events) {
      const cue = this.schedule.add(event);
      const at = (cue.event.at = Math.max(cue.event.at, this.horizon));
      if (at < (this.log.at(-1)?.event.at ?? 0)) this.bringForward(at);
      this.lastSeq = event.seq;
      this.log.push(cue);
      if (event.type === 'published') this.published.set(event.message, event);
      this.meter.add(cue);
      fold(this.latest, cue.event);
      this.addLoad(weight(event), at);
    }
    const flights = this.schedule.takeFlights().filter((flight) => !this.convoys.join(flight));
    for (const { start, end } of flights) this.longestFlightMs = Math.max(this.longestFlightMs, end - start);
    mergeInto(this.flights, flights, (flight) => flight.start);
    if (this.load > this.capacity) this.forgetOldest();
  }

  /** How many cues are due at a time. */
  positionAt(time: number): number {
    return this.first.position + countWhile(this.log, ({ event }) => event.at <= time);
  }

  cueAt(position: number): Cue | undefined {
    return this.log[position - this.first.position];
  }

  /** The number of the last event before a position. A snapshot that nothing has followed includes every event. */
  seqAt(position: number): number {
    const next = this.cueAt(Math.max(position, this.first.position));
    return next ? next.logged.seq - 1 : (this.lastSeq ?? (this.isPartial ? Infinity : 0));
  }

  keyframeBefore(position: number): Keyframe {
    return this.keyframes.findLast((keyframe) => keyframe.position <= position) ?? this.first;
  }

  /** When the state changes next after a time, if it does. */
  cueAfter(time: number): number | undefined {
    return this.cueAt(this.positionAt(time))?.event.at;
  }

  cueBefore(time: number): number | undefined {
    return this.log[countWhile(this.log, ({ event }) => event.at < time) - 1]?.event.at;
  }

  flightsAt(time: number): Flight[] {
    const index = (start: number): number => countWhile(this.flights, (flight) => flight.start <= start);
    const flying: Flight[] = [];
    for (let next = index(time - this.longestFlightMs), end = index(time); next < end; next++)
      if ((this.flights[next] as Flight).end > time) flying.push(this.flights[next] as Flight);
    return flying;
  }

  /** The run has become busy, so the events that were waiting for their dots are shown without them. */
  private bringForward(at: number): void {
    const position = this.positionAt(at);
    for (const cue of this.log.slice(position - this.first.position)) cue.event = shownAt(cue.logged, at);
    // The state has the times of its events in it, so it is folded again from before the first that moved.
    const keyframe = this.keyframeBefore(position);
    this.keyframes.length = this.keyframes.indexOf(keyframe) + 1;
    this.latest = restore(keyframe.state);
    for (const { event } of this.log.slice(keyframe.position - this.first.position)) fold(this.latest, event);
    this.meter.bringForward(at);
  }

  /** Takes a keyframe when enough has been added since the last. */
  private addLoad(load: number, at: number): void {
    const { latest, first, log } = this;
    this.load += load;
    this.sinceKeyframe += load;
    const room = Math.max(KEYFRAME_CUES, latest.copies.size / COPIES_PER_CUE);
    if (this.sinceKeyframe < Math.min(room, this.capacity / 4)) return;
    this.keyframes.push({ position: first.position + log.length, at, state: snapshotOf(latest) });
    this.sinceKeyframe = 0;
  }

  /** Forgets a quarter at once, up to a keyframe. */
  private forgetOldest(): void {
    let last: Cue | undefined;
    for (let next; this.load > this.capacity * 0.75 && (next = this.keyframes[1]);) {
      for (last of this.log.splice(0, next.position - this.first.position)) {
        this.load -= weight(last.logged);
        if (last.logged.type === 'published') this.published.delete(last.logged.message);
      }
      this.keyframes = [next, ...this.keyframes.slice(2)];
    }
    if (!last) return;
    this.isPartial = true;
    this.convoys.clear();
    this.flights = this.flights.filter(({ end }) => end > this.first.at);
    this.meter.forget(last);
  }
}
