import { FULL_LENGTH_LAG_MS, MAX_LAG_MS, type PlaybackDelay } from './playback-delay';

export const HOP_MS = 420;
export const MIN_HOP_MS = 140;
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
  reserve(lane: Lane, earliest = 0): number {
    const at = this.delay.clamp(Math.max(earliest, this.delay.now, this.last(lane)));
    this.set(lane, at);
    return at;
  }

  /** Returns the time at which a dot leaves a node, shortly after the previous dot. */
  depart(place: string, earliest: number): number {
    if (this.delay.isBusy) return this.delay.clamp(earliest);
    const lane = `gate ${place}`;
    const spaced = Math.min(this.last(lane) + SPACING_MS, earliest + SPREAD_MS);
    const at = this.delay.clamp(Math.max(earliest, spaced));
    this.set(lane, at);
    return at;
  }

  /** The duration of a hop. Hops get shorter as playback falls further behind. */
  hopDuration(start: number): number {
    const lagShare =
      Math.max(0, start - this.delay.now - FULL_LENGTH_LAG_MS) / (MAX_LAG_MS - FULL_LENGTH_LAG_MS);
    return Math.max(MIN_HOP_MS, Math.round(HOP_MS * (1 - lagShare)));
  }

  forgetBefore(before: number): void {
    for (const [lane, at] of this.times) if (at < before) this.times.delete(lane);
  }
}
