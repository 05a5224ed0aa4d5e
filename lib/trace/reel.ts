import { limits } from '../document/limits';
import { Convoys } from './convoys';
import type { EventOf, RunEvent } from './events';
import type { Flight } from './flight';
import { fold } from './fold';
import { weight } from './log';
import { Meter } from './meter';
import { Schedule, type Cue } from './schedule';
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
 * A run's recent history, ready to be played from any point: the log, its cues and dots in the picture's
 * time, and keyframes to seek from. It forgets its oldest part to stay within a capacity.
 */
export class Reel {
  /** In the log's order. */
  log: Cue[] = [];
  /** In the picture's order. */
  cues: Cue[] = [];
  /** By their start. */
  flights: Flight[] = [];
  readonly published = new Map<number, EventOf<'published'>>();
  readonly meter: Meter;
  /** Whether the start of the run is missing. */
  isPartial: boolean;

  private keyframes: [Keyframe, ...Keyframe[]];
  private readonly schedule: Schedule;
  private readonly convoys = new Convoys();
  /** The fold of the cues that no later one can come before, from which keyframes are taken. */
  private readonly settled: RunState;
  private settledPosition = 0;
  /** No cue that is added comes before this. */
  private horizon: number;
  private longestFlightMs = 0;
  private sinceKeyframe = 0;
  private load = 0;

  constructor(
    start: Omit<Keyframe, 'position'> = { at: 0, state: emptySnapshot },
    private readonly capacity: number = limits.timelineEvents,
  ) {
    this.keyframes = [{ ...start, position: 0 }];
    this.schedule = new Schedule(start.state.document);
    this.horizon = start.at;
    this.settled = restore(start.state);
    this.meter = new Meter(restore(start.state));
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
    const cues = events.map((event) => this.schedule.add(event));
    for (const cue of cues) {
      const { logged } = cue;
      cue.event.at = Math.max(cue.event.at, notBefore, this.horizon);
      this.log.push(cue);
      this.meter.add(logged);
      this.load += weight(logged);
      if (logged.type === 'published') this.published.set(logged.message, logged);
    }
    mergeInto(this.cues, cues, (cue) => cue.event.at);
    const flights = this.schedule.takeFlights().filter((flight) => !this.convoys.join(flight));
    for (const { start, end } of flights) this.longestFlightMs = Math.max(this.longestFlightMs, end - start);
    mergeInto(this.flights, flights, (flight) => flight.start);
    this.horizon = Math.max(this.horizon, events.at(-1)?.at ?? 0, notBefore);
    this.settle();
    if (this.load > this.capacity) this.forgetOldest();
  }

  /** How many cues are due at a time. */
  positionAt(time: number): number {
    return this.first.position + countWhile(this.cues, ({ event }) => event.at <= time);
  }

  cueAt(position: number): Cue | undefined {
    return this.cues[position - this.first.position];
  }

  keyframeBefore(position: number): Keyframe {
    return this.keyframes.findLast((keyframe) => keyframe.position <= position) ?? this.first;
  }

  /** When the state changes next after a time, if it does. */
  cueAfter(time: number): number | undefined {
    return this.cueAt(this.positionAt(time))?.event.at;
  }

  cueBefore(time: number): number | undefined {
    return this.cues[countWhile(this.cues, ({ event }) => event.at < time) - 1]?.event.at;
  }

  flightsAt(time: number): Flight[] {
    const index = (start: number): number => countWhile(this.flights, (flight) => flight.start <= start);
    const flying: Flight[] = [];
    for (let next = index(time - this.longestFlightMs), end = index(time); next < end; next++)
      if ((this.flights[next] as Flight).end > time) flying.push(this.flights[next] as Flight);
    return flying;
  }

  private settle(): void {
    const { settled } = this;
    for (let cue; (cue = this.cueAt(this.settledPosition)) && cue.event.at <= this.horizon;) {
      fold(settled, cue.event);
      this.sinceKeyframe += weight(cue.logged);
      this.settledPosition++;
      const room = Math.max(KEYFRAME_CUES, settled.copies.size / COPIES_PER_CUE);
      if (this.sinceKeyframe < Math.min(room, this.capacity / 4)) continue;
      this.keyframes.push({ position: this.settledPosition, at: cue.event.at, state: snapshotOf(settled) });
      this.sinceKeyframe = 0;
    }
  }

  /** Forgets a quarter at once, up to a keyframe. */
  private forgetOldest(): void {
    const { first } = this;
    for (let next; this.load > this.capacity * 0.75 && (next = this.keyframes[1]);) {
      for (const cue of this.cues.splice(0, next.position - this.first.position)) {
        cue.isForgotten = true;
        this.load -= weight(cue.logged);
        if (cue.logged.type === 'published') this.published.delete(cue.logged.message);
      }
      this.keyframes = [next, ...this.keyframes.slice(2)];
    }
    if (this.first === first) return;
    this.isPartial = true;
    this.log = this.log.filter((cue) => !cue.isForgotten);
    this.convoys.clear();
    this.flights = this.flights.filter(({ end }) => end > this.first.at);
    this.meter.forget(this.first.at);
  }
}
