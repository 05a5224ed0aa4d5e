import { EASY_LAG_MS, MOST_LAG_MS, type PlaybackDelay } from './delay';

export const HOP_MS = 420;
export const SHORTEST_HOP_MS = 140;
/** Dots that leave one node together start this far apart, but none is delayed by more than `SPREAD_MS`. */
const SPACING_MS = 90;
const SPREAD_MS = 900;

/** A name, or a copy's id. */
type Lane = string | number;

/**
 * Keeps dots in order. A lane is a key for anything whose dots must follow each other, such as a producer or
 * a copy, and it stores the show time at which it was last used.
 */
export class Lanes {
  private readonly times = new Map<Lane, number>();

  constructor(private readonly delay: PlaybackDelay) {}

  last(lane: Lane): number {
    return this.times.get(lane) ?? -Infinity;
  }

  /** In a busy run no event waits for a dot, so no time is stored. */
  set(lane: Lane, at: number): void {
    if (!this.delay.isBusy) this.times.set(lane, at);
  }

  /** Reserves the lane's next free time, and returns it. */
  pass(lane: Lane, earliest = 0): number {
    const at = this.delay.bounded(Math.max(earliest, this.delay.now, this.last(lane)));
    this.set(lane, at);
    return at;
  }

  /** Returns the time at which a dot leaves a node, shortly after the previous dot. */
  depart(place: string, earliest: number): number {
    if (this.delay.isBusy) return this.delay.bounded(earliest);
    const gate = `gate ${place}`;
    const spaced = Math.min(this.last(gate) + SPACING_MS, earliest + SPREAD_MS);
    const at = this.delay.bounded(Math.max(earliest, spaced));
    this.set(gate, at);
    return at;
  }

  /** The duration of a hop. Hops get shorter as playback falls further behind. */
  hopAt(start: number): number {
    const strain = Math.max(0, start - this.delay.now - EASY_LAG_MS) / (MOST_LAG_MS - EASY_LAG_MS);
    return Math.max(SHORTEST_HOP_MS, Math.round(HOP_MS * (1 - strain)));
  }

  forget(before: number): void {
    for (const [lane, at] of this.times) if (at < before) this.times.delete(lane);
  }
}
