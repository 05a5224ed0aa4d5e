import type { Pace } from '@/lib/broker/clock';

/**
 * The playhead stays this much real time behind the server, so that events arrive before their dots start.
 */
const BUFFER_MS = 50;
/**
 * If the server's time is further behind the estimate than this, in real time, the server is slow and the
 * estimate is reset.
 */
const MAX_LEAD_MS = 500;
/** A single step is animated over about this long, so that the eye can follow it. */
const GLIDE_MS = 100;

/**
 * A playhead that is not at the present. It moves at its own `rate`, or glides to a `goal` and stops there.
 */
export interface Replay {
  time: number;
  rate: number;
  goal?: number;
}

function glide(from: number, to: number, elapsed: number): number {
  const stride = Math.max(elapsed, Math.abs(to - from) * (elapsed / GLIDE_MS));
  return to > from ? Math.min(to, from + stride) : Math.max(to, from - stride);
}

/**
 * The playhead is the time in the run that the page shows. It follows the server's reports of the run's
 * clock, unless `replay` is set. `wall` is always the page's own clock.
 */
export class Playhead {
  replay?: Replay;
  /** The latest time that can be shown. It never decreases. */
  present = 0;
  private pace: Pace = { speed: 1, paused: false };
  private anchor?: { wall: number; time: number };
  private lastWall = 0;
  private end = Infinity;
  private reached = Infinity;

  get speed(): number {
    return this.pace.speed;
  }

  /** The playhead's time or, during a step, the time at which the step ends. */
  get target(): number {
    if (this.replay) return this.replay.goal ?? this.replay.time;
    return this.pace.paused ? (this.anchor?.time ?? 0) : this.present;
  }

  /** Takes a report of the run's time. The report with the least network delay gives the best estimate. */
  observeTime(time: number, wall: number): void {
    const lead = this.estimate(wall) - time;
    if (lead < 0 || lead > MAX_LEAD_MS * this.pace.speed) this.anchor = { wall, time };
  }

  setPace(pace: Pace, time: number, wall: number): void {
    this.pace = pace;
    this.anchor = { wall, time };
  }

  /** Keeps the present from passing a time that the run has really reached. A busy run is slower than its pace. */
  limitTo(reached: number): void {
    this.reached = reached;
  }

  /** Sets the time at which the playhead stops, after the run has ended. */
  stopAt(time: number): void {
    [this.end, this.reached] = [time, Infinity];
  }

  /** Continues a replay from where it is, however long ago the last frame was. */
  continueAt(wall: number): void {
    this.lastWall = wall;
  }

  at(wall: number, earliest = 0): number {
    const { speed, paused } = this.pace;
    const [elapsed, now] = [wall - this.lastWall, Math.min(this.end, this.estimate(wall))];
    this.lastWall = wall;
    if (now > this.present) {
      const next = paused ? glide(this.present, now, elapsed) : now - BUFFER_MS * speed;
      this.present = Math.max(this.present, Math.min(next, this.reached));
    }

    const { replay } = this;
    if (!replay) return this.present;
    const next =
      replay.goal === undefined
        ? replay.time + elapsed * replay.rate
        : glide(replay.time, replay.goal, elapsed);
    return (replay.time = Math.max(earliest, Math.min(next, this.present)));
  }

  private estimate(wall: number): number {
    if (!this.anchor) return -Infinity;
    return this.anchor.time + (this.pace.paused ? 0 : (wall - this.anchor.wall) * this.pace.speed);
  }
}
