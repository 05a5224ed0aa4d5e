import fc from 'fast-check';
import { expect, it } from 'vitest';
import { summary } from '@/test/support/picture';
import { busyLog } from '@/test/support/traffic';
import { Listing } from './filter';
import { FRAME_MS, frameTimes } from './frames';
import { Picture } from './picture';
import { Reel } from './reel';
import { summarise } from './summary';

const events = await busyLog(12_000);
const end = events.at(-1).at;

function reelOf(log, capacity = undefined) {
  const reel = new Reel(undefined, capacity);
  for (let index = 0; index < log.length; index += 333) reel.add(log.slice(index, index + 333));
  return reel;
}

const sight = (picture) =>
  JSON.stringify([
    summary(picture.state),
    [...picture.state.nodes.keys()].sort().map((id) => picture.view(id)),
    picture.flights,
  ]);

/** The view every 250 ms when the whole log is played from its start. */
const played = new Map();
for (let picture = new Picture(reelOf(events)), time = 0; time <= end; time += 50) {
  picture.seek(time);
  if (time % 250 === 0) played.set(time, sight(picture));
}

it('shows the same view at a playhead, whether it is reached by playing or by seeking', () => {
  const picture = new Picture(reelOf(events));
  const shown = new Map();
  const property = fc.property(fc.constantFrom(...played.keys()), (time) => {
    for (const id of picture.seek(time)) shown.set(id, picture.view(id));
    expect(sight(picture)).toBe(played.get(time));
    // The page redraws only the nodes that `seek` returns.
    for (const id of picture.state.nodes.keys()) expect(shown.get(id)).toEqual(picture.view(id));
  });
  fc.assert(property, { seed: 1, numRuns: 150 });
});

it('drops its oldest events, and shows the rest as before', () => {
  const reel = reelOf(events, 9_000);
  expect([reel.isPartial, reel.log.length <= 9_000, reel.published.has(1)]).toEqual([true, true, false]);
  const picture = new Picture(reel);
  const kept = [...played.keys()].filter((time) => time >= reel.first.at).reverse();
  expect(kept.length).toBeGreaterThan(5);
  for (const time of kept) expect((picture.seek(time), sight(picture))).toBe(played.get(time));
  picture.seek(0);
  expect(picture.playhead).toBe(reel.first.at);
});

it('lists the events that match every field of a filter, up to the playhead', () => {
  const reel = reelOf(events);
  const list = (filter, time = Infinity) => {
    const { count, cue } = new Listing(filter).at(reel, reel.positionAt(time));
    return Array.from({ length: count }, (_, index) => cue(index).logged.type);
  };
  expect(list({ message: 1, node: 'queue:/:brief' })).toEqual(['queued', 'died', 'queued']);
  expect(list({ message: 1, kind: 'dead-lettered' })).toEqual(['queued']);
  expect(list({ message: 1 }, 100)).toEqual(['published']);
  expect(list({ key: 'none' })).toEqual([]);
});

it('summarises events in a sentence, failures first', () => {
  expect(summarise(events.filter(({ message }) => message <= 2))).toBe(
    '2 expired in brief, 2 published, 2 queued in grows, 2 queued in worked, 2 delivered to w, 2 queued in brief, and more.',
  );
});

it("shortens an animation's pauses, and keeps its motion even", () => {
  const sent = (message, at) => ({ ...events.find(({ type }) => type === 'published'), message, at });
  const times = frameTimes(reelOf([sent(1, 0), sent(2, 600_000)]), 700_000, 200);
  expect(times).toEqual(times.toSorted((a, b) => a - b));
  expect([times[0], times.at(-1) - times.at(-2), times.length < 30]).toEqual([0, FRAME_MS, true]);
});
