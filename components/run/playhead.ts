import type { Pace } from '@/lib/run/clock';

/** The playhead stays this much real time behind the server, so that events arrive before their dots set off. */
const BUFFER_MS = 50;

/** A server that seems further behind than this, in real time, is slow rather than delayed. */
const SLACK_MS = 500;

/** A step of a paused clock is played over about this long, so that the eye can follow it. */
const GLIDE_MS = 120;

/** Follows the run's clock from what the server says of it. `wall` is the page's own time. */
export class Playhead {
  private pace: Pace = { speed: 1, paused: false };
  private anchor?: { wall: number; time: number };
  private last = { wall: 0, time: 0 };

  /** The run's time when it was last heard. */
  get target(): number {
    return this.anchor?.time ?? 0;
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

  at(wall: number): number {
    const { speed, paused } = this.pace;
    const [elapsed, goal] = [wall - this.last.wall, this.estimate(wall)];
    const glided = this.last.time + Math.max(elapsed, (goal - this.last.time) * (elapsed / GLIDE_MS));
    this.last = { wall, time: Math.max(0, paused ? Math.min(goal, glided) : goal - BUFFER_MS * speed) };
    return this.last.time;
  }

  private estimate(wall: number): number {
    if (!this.anchor) return -Infinity;
    return this.anchor.time + (this.pace.paused ? 0 : (wall - this.anchor.wall) * this.pace.speed);
  }
}
