import { EASY_LAG_MS, MOST_LAG_MS, type PlaybackDelay } from './delay';

export const HOP_MS = 420;
export const SHORTEST_HOP_MS = 140;
/** Messages that leave one place at once are drawn this far apart, for as long as `SPREAD_MS` allows. */
const SPACING_MS = 90;
const SPREAD_MS = 900;

/** A name, or a copy's number. */
type Lane = string | number;

/** Keeps the dots of one producer, copy or worker in order. A lane holds the time when it was last used. */
export class Lanes {
  private readonly times = new Map<Lane, number>();

  constructor(private readonly delay: PlaybackDelay) {}

  last(lane: Lane): number {
    return this.times.get(lane) ?? -Infinity;
  }

  /** In a busy run nothing waits for a dot, so nothing needs to be remembered. */
  set(lane: Lane, at: number): void {
    if (!this.delay.isBusy) this.times.set(lane, at);
  }

  /** Takes the next place in a lane, and says when that is. */
  pass(lane: Lane, earliest = 0): number {
    const at = this.delay.bounded(Math.max(earliest, this.delay.now, this.last(lane)));
    this.set(lane, at);
    return at;
  }

  /** When a dot leaves a place, a little after the one before it. */
  depart(place: string, earliest: number): number {
    if (this.delay.isBusy) return this.delay.bounded(earliest);
    const gate = `gate ${place}`;
    const spaced = Math.min(this.last(gate) + SPACING_MS, earliest + SPREAD_MS);
    const at = this.delay.bounded(Math.max(earliest, spaced));
    this.set(gate, at);
    return at;
  }

  /** How long a hop takes: the further behind the picture is, the shorter. */
  hopAt(start: number): number {
    const strain = Math.max(0, start - this.delay.now - EASY_LAG_MS) / (MOST_LAG_MS - EASY_LAG_MS);
    return Math.max(SHORTEST_HOP_MS, Math.round(HOP_MS * (1 - strain)));
  }

  forget(before: number): void {
    for (const [lane, at] of this.times) if (at < before) this.times.delete(lane);
  }
}
