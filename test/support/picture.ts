import { expect } from 'vitest';
import { Picture } from '../../lib/trace/picture';
import { Reel } from '../../lib/trace/reel';

export function reelOf(run) {
  const reel = new Reel();
  reel.add(run.log.after(0));
  return reel;
}

export const summary = (state) =>
  Object.fromEntries(
    [...state.nodes].map(([id, node]) => [
      id,
      [node.active, node.tallies, [...node.ready].map(({ copy }) => copy), [...node.held.keys()].sort()],
    ]),
  );

/** Stretched for the eye, a run's log never shows a negative count, and ends in the run's own state. */
export function expectTruePicture(run) {
  const reel = reelOf(run);
  const picture = new Picture(reel);
  for (let at = 0; at !== undefined; at = reel.cueAfter(at)) {
    for (const id of picture.seek(at)) {
      const { ready = 0, unacked = 0 } = picture.view(id) ?? {};
      expect(Math.min(ready, unacked)).toBeGreaterThanOrEqual(0);
    }
  }
  expect(summary(picture.state)).toEqual(summary(run.state));
}
