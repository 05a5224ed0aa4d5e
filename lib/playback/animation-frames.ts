import type { Timeline } from './timeline';

export const FRAME_MS = 60;
/** A period with no moving dot takes at most this many frames, however long it was. */
const IDLE_FRAMES = 8;

/**
 * The frame times for an exported animation of the latest motion that began by `until`. Idle periods are
 * shortened.
 */
export function frameTimes(timeline: Timeline, until: number, maxFrames: number): number[] {
  const periods: { start: number; end: number }[] = [];
  for (const { start, end } of timeline.dots) {
    const last = periods.at(-1);
    if (last && start <= last.end + IDLE_FRAMES * FRAME_MS) last.end = Math.max(last.end, end);
    else if (start <= until) periods.push({ start: Math.max(start, timeline.first.at), end });
  }

  const times: number[] = [];
  for (const [index, { start, end }] of [...periods.entries()].reverse()) {
    // Motion that was in progress at `until` is shown to its end, if that comes soon.
    const last = Math.min(end + FRAME_MS, until + (maxFrames * FRAME_MS) / 2);
    for (let time = last; time >= start && times.length < maxFrames; time -= FRAME_MS) times.push(time);
    const pause = start - (periods[index - 1]?.end ?? start) - FRAME_MS;
    for (let frame = 1; pause > 0 && frame < IDLE_FRAMES && times.length < maxFrames; frame++)
      times.push(start - (pause * frame) / IDLE_FRAMES);
  }
  return times.reverse();
}
