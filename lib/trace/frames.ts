import type { Reel } from './reel';

export const FRAME_MS = 60;
/** A period with no moving dot takes at most this many frames, however long it was. */
const IDLE_FRAMES = 8;

/**
 * The frame times for an exported animation of the latest motion that began by `until`. Idle periods are
 * shortened.
 */
export function frameTimes(reel: Reel, until: number, most: number): number[] {
  const stretches: { start: number; end: number }[] = [];
  for (const { start, end } of reel.flights) {
    const last = stretches.at(-1);
    if (last && start <= last.end + IDLE_FRAMES * FRAME_MS) last.end = Math.max(last.end, end);
    else if (start <= until) stretches.push({ start: Math.max(start, reel.first.at), end });
  }

  const times: number[] = [];
  for (const [index, { start, end }] of [...stretches.entries()].reverse()) {
    // Motion that was in progress at `until` is shown to its end, if that comes soon.
    const last = Math.min(end + FRAME_MS, until + (most * FRAME_MS) / 2);
    for (let time = last; time >= start && times.length < most; time -= FRAME_MS) times.push(time);
    const pause = start - (stretches[index - 1]?.end ?? start) - FRAME_MS;
    for (let frame = 1; pause > 0 && frame < IDLE_FRAMES && times.length < most; frame++)
      times.push(start - (pause * frame) / IDLE_FRAMES);
  }
  return times.reverse();
}
