import fc from 'fast-check';
import { expect, it } from 'vitest';
import { summariseEvents } from '@/lib/events/summary';
import { summariseState } from '@/test/support/runs/playback';
import { busyLog } from '@/test/support/runs/sample-logs';
import { FRAME_MS, frameTimes } from './animation-frames';
import { FilteredEvents } from './event-filter';
import { Playback } from './playback';
import { RecordingTimeline } from './recording-timeline';

const events = await busyLog(12_000);
const end = events.at(-1).at;

function timelineOf(log, capacity = undefined) {
  const timeline = new RecordingTimeline(undefined, capacity);
  for (let index = 0; index < log.length; index += 333) timeline.add(log.slice(index, index + 333));
  return timeline;
}

const serialiseView = (playback) =>
  JSON.stringify([
    summariseState(playback.state),
    [...playback.state.nodes.keys()].sort().map((id) => playback.view(id)),
    playback.dots,
  ]);

/** The view every 250 ms when the whole log is played from its start. */
const played = new Map();
for (let playback = new Playback(timelineOf(events)), time = 0; time <= end; time += 50) {
  playback.seek(time);
  if (time % 250 === 0) played.set(time, serialiseView(playback));
}

it('shows the same view at a playhead, whether it is reached by playing or by seeking', () => {
  const playback = new Playback(timelineOf(events));
  const shown = new Map();
  const property = fc.property(fc.constantFrom(...played.keys()), (time) => {
    for (const id of playback.seek(time)) shown.set(id, playback.view(id));
    expect(serialiseView(playback)).toBe(played.get(time));
    // The page redraws only the nodes that `seek` returns.
    for (const id of playback.state.nodes.keys()) expect(shown.get(id)).toEqual(playback.view(id));
  });
  fc.assert(property, { seed: 1, numRuns: 150 });
});

it('drops its oldest events, and shows the rest as before', () => {
  const timeline = timelineOf(events, 9_000);
  expect([timeline.isPartial, timeline.entries.length <= 9_000, timeline.published.has(1)]).toEqual([
    true,
    true,
    false,
  ]);
  const playback = new Playback(timeline);
  const kept = [...played.keys()].filter((time) => time >= timeline.first.at).reverse();
  expect(kept.length).toBeGreaterThan(5);
  for (const time of kept) expect((playback.seek(time), serialiseView(playback))).toBe(played.get(time));
  playback.seek(0);
  expect(playback.playhead).toBe(timeline.first.at);
});

it('lists the events that match every field of a filter, up to the playhead', () => {
  const timeline = timelineOf(events);
  const list = (filter, time = Infinity) => {
    const { count, scheduled } = new FilteredEvents(filter).at(timeline, timeline.positionAt(time));
    return Array.from({ length: count }, (_, index) => scheduled(index).logged.type);
  };
  expect(list({ message: 1, node: 'queue:/:brief' })).toEqual(['queued', 'died', 'queued']);
  expect(list({ message: 1, kind: 'dead-lettered' })).toEqual(['queued']);
  expect(list({ message: 1 }, 100)).toEqual(['published']);
  expect(list({ key: 'none' })).toEqual([]);
});

it('summarises events in a sentence, failures first', () => {
  expect(summariseEvents(events.filter(({ message }) => message <= 2))).toBe(
    '2 expired in brief, 2 published, 2 queued in grows, 2 queued in worked, 2 delivered to w, 2 queued in brief, and more.',
  );
});

it("shortens an animation's pauses, and keeps its motion even", () => {
  const sent = (message, at) => ({ ...events.find(({ type }) => type === 'published'), message, at });
  const times = frameTimes(timelineOf([sent(1, 0), sent(2, 600_000)]), 700_000, 200);
  expect(times).toEqual(times.toSorted((a, b) => a - b));
  expect([times[0], times.at(-1) - times.at(-2), times.length < 30]).toEqual([0, FRAME_MS, true]);
});
