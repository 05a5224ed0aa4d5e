import { readyCount } from '../../../lib/events/ready-count';
import { reduce } from '../../../lib/events/reducer';
import { RunState } from '../../../lib/events/run-state';
import { Playback } from '../../../lib/playback/playback';
import { RecordingTimeline } from '../../../lib/playback/recording-timeline';
import { expectEqual } from '../expect-equal';

export function timelineOf(run) {
  const timeline = new RecordingTimeline();
  timeline.add(run.log.after(0));
  return timeline;
}

export const summariseState = (state) =>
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
export function expectPlaybackMatchesLog(run) {
  const timeline = timelineOf(run);
  const playback = new Playback(timeline);
  const [events, state] = [run.log.after(0), new RunState()];
  let reduced = 0;
  for (let at = 0; at !== undefined; at = timeline.nextChangeAfter(at)) {
    const changed = playback.seek(at);
    while (reduced < playback.position) reduce(state, events[reduced++]);
    for (const id of changed) {
      const [view, node] = [playback.view(id), state.nodes.get(id)];
      const logged = node && [readyCount(state, id), node.unacked, node.tallies];
      expectEqual(view && [view.ready, view.unacked, view.tallies], logged);
    }
  }
  expectEqual(summariseState(playback.state), summariseState(run.state));
}
