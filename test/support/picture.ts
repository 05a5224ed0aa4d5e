import { expect } from 'vitest';
import { fold } from '../../lib/trace/fold';
import { Picture } from '../../lib/trace/picture';
import { readyIn } from '../../lib/trace/ready';
import { Reel } from '../../lib/trace/reel';
import { RunState } from '../../lib/trace/state';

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

/**
 * Asserts that at every playhead, playback shows the counts of the log up to some event, and that it ends in
 * the run's own state.
 */
export function expectTruePicture(run) {
  const reel = reelOf(run);
  const picture = new Picture(reel);
  const [events, state] = [run.log.after(0), new RunState()];
  let folded = 0;
  for (let at = 0; at !== undefined; at = reel.cueAfter(at)) {
    const changed = picture.seek(at);
    while (folded < picture.position) fold(state, events[folded++]);
    for (const id of changed) {
      const [view, node] = [picture.view(id), state.nodes.get(id)];
      const logged = node && [readyIn(state, id), node.unacked, node.tallies];
      expect(view && [view.ready, view.unacked, view.tallies]).toEqual(logged);
    }
  }
  expect(summary(picture.state)).toEqual(summary(run.state));
}
