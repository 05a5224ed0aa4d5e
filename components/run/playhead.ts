import type { Pace } from '@/lib/run/clock';

/** The playhead stays this much real time behind the server, so that events arrive before their dots set off. */
const BUFFER_MS = 50;
/** A server that seems further behind than this, in real time, is slow rather than delayed. */
const SLACK_MS = 500;
/** A step is played over about this long, so that the eye can follow it. */
const GLIDE_MS = 100;

/** A playhead that has left the present: it moves at a rate of its own, or glides to a goal and stands. */
export interface Replay {
  time: number;
  rate: number;
  goal?: number;
}

function glide(from: number, to: number, elapsed: number): number {
  const stride = Math.max(elapsed, Math.abs(to - from) * (elapsed / GLIDE_MS));
  return to > from ? Math.min(to, from + stride) : Math.max(to, from - stride);
}

/** The time that the picture shows. It follows what the server says of the run's clock. `wall` is the page's own time. */
export class Playhead {
  replay?: Replay;
  /** The latest time that can be shown. It never goes back. */
  present = 0;
  private pace: Pace = { speed: 1, paused: false };
  private anchor?: { wall: number; time: number };
  private lastWall = 0;
  private end = Infinity;

  get speed(): number {
    return this.pace.speed;
  }

  /** Where it is, or will be when its step is done. */
  get target(): number {
    if (this.replay) return this.replay.goal ?? this.replay.time;
    return this.pace.paused ? (this.anchor?.time ?? 0) : this.present;
  }

  /** The least delayed message tells the time best. */
  hear(time: number, wall: number): void {
    const lead = this.estimate(wall) - time;
    if (lead < 0 || lead > SLACK_MS * this.pace.speed) this.anchor = { wall, time };
  }

  setPace(pace: Pace, time: number, wall: number): void {
    this.pace = pace;
    this.anchor = { wall, time };
  }

  /** The run has ended, and its time goes no further than this. */
  stopAt(time: number): void {
    this.end = time;
  }

  at(wall: number, earliest = 0): number {
    const { speed, paused } = this.pace;
    const [elapsed, now] = [wall - this.lastWall, Math.min(this.end, this.estimate(wall))];
    this.lastWall = wall;
    if (now > this.present)
      this.present = paused
        ? glide(this.present, now, elapsed)
        : Math.max(this.present, now - BUFFER_MS * speed);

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
