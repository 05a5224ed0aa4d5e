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

/**
 * The number of events between keyframes. It grows with deep queues, to one event per `COPIES_PER_EVENT`
 * copies, to keep the keyframes' memory in proportion.
 */
const KEYFRAME_CUES = 2_500;
const COPIES_PER_CUE = 10;

/** A snapshot of the state at one position. A seek starts from the nearest keyframe before its target. */
export interface Keyframe {
  /** How many events came before it, including those that have been dropped. */
  position: number;
  at: number;
  state: Snapshot;
}

/**
 * A run's recent history, ready to be played from any point: the events with their show times, the dots, and
 * keyframes to seek from. It drops its oldest part to stay within its capacity.
 *
 * A position counts events from the start of the log. Everything that the page shows is the state at one
 * position.
 */
export class Reel {
  /** Events are shown in the log's order, so this is sorted both by broker time and by show time. */
  readonly log: Cue[] = [];
  /** Sorted by start time. */
  flights: Flight[] = [];
  readonly published = new Map<number, EventOf<'published'>>();
  readonly meter: Meter;
  /** Whether the start of the run is missing. */
  isPartial: boolean;

  private keyframes: [Keyframe, ...Keyframe[]];
  private readonly schedule: Schedule;
  private readonly convoys = new Convoys();
  /** The state after all entries, with show times. Keyframes are taken from it. */
  private latest: RunState;
  /** No entry is added or moved to before this show time. */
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

  /** The keyframe at which the kept history begins. */
  get first(): Keyframe {
    return this.keyframes[0];
  }

  /** The state after the whole log. Playback lags behind it. */
  get present(): RunState {
    return this.meter.state;
  }

  /**
   * Adds events. None is shown before `notBefore`, so that a late event does not change what the user has
   * already seen.
   */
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

  /** How many events have been shown by a time. */
  positionAt(time: number): number {
    return this.first.position + countWhile(this.log, ({ event }) => event.at <= time);
  }

  cueAt(position: number): Cue | undefined {
    return this.log[position - this.first.position];
  }

  /** The `seq` of the last event before a position. Infinity if the timeline holds only a snapshot. */
  seqAt(position: number): number {
    const next = this.cueAt(Math.max(position, this.first.position));
    return next ? next.logged.seq - 1 : (this.lastSeq ?? (this.isPartial ? Infinity : 0));
  }

  keyframeBefore(position: number): Keyframe {
    return this.keyframes.findLast((keyframe) => keyframe.position <= position) ?? this.first;
  }

  /** The next show time after `time`, if there is any. */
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

  /**
   * Called when the run becomes busy. The events that were waiting for their dots are shown at `at` instead.
   */
  private bringForward(at: number): void {
    const position = this.positionAt(at);
    for (const cue of this.log.slice(position - this.first.position)) cue.event = shownAt(cue.logged, at);
    // The state contains show times, so it is rebuilt from the keyframe before the first moved event.
    const keyframe = this.keyframeBefore(position);
    this.keyframes.length = this.keyframes.indexOf(keyframe) + 1;
    this.latest = restore(keyframe.state);
    for (const { event } of this.log.slice(keyframe.position - this.first.position)) fold(this.latest, event);
    this.meter.bringForward(at);
  }

  /** Takes a keyframe when enough weight has been added since the previous keyframe. */
  private addLoad(load: number, at: number): void {
    const { latest, first, log } = this;
    this.load += load;
    this.sinceKeyframe += load;
    const room = Math.max(KEYFRAME_CUES, latest.copies.size / COPIES_PER_CUE);
    if (this.sinceKeyframe < Math.min(room, this.capacity / 4)) return;
    this.keyframes.push({ position: first.position + log.length, at, state: snapshotOf(latest) });
    this.sinceKeyframe = 0;
  }

  /** Drops at least a quarter of the capacity, so that the history begins at a later keyframe. */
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
