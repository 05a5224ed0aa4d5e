import fc from 'fast-check';
import { expect, it } from 'vitest';
import { repeatingLog } from '@/test/support/runs/sample-logs';
import { counts, countSpans } from './chart-series';
import { FilteredEvents } from './event-filter';
import { Playback } from './playback';
import { BUSY_LAG_MS, MAX_LAG_MS } from './playback-delay';
import { RecordingTimeline } from './recording-timeline';

const QUEUES = ['a', 'b', 'dead'];

const queueArguments = fc.record(
  {
    'x-max-length': fc.constantFrom(1, 5, 300),
    'x-overflow': fc.constantFrom('reject-publish', 'reject-publish-dlx'),
    'x-message-ttl': fc.constantFrom(0, 150, 1_000),
  },
  { requiredKeys: [] },
);

const consumers = fc.array(
  fc.record({
    queue: fc.constantFrom(...QUEUES),
    mode: fc.constantFrom('auto-ack', 'by-hand', 'worker', 'worker', 'worker'),
    instances: fc.constantFrom(1, 1, 3, 8),
    prefetch: fc.constantFrom(0, 1, 4),
    work_ms: fc.constantFrom(0, 5, 60, 700),
    rules: fc.constantFrom(
      [],
      [{ outcome: 'reject' }],
      [{ when: { attempt_at_least: 2 }, outcome: 'ack' }, { outcome: 'requeue' }],
    ),
  }),
  { maxLength: 3 },
);

/** From one message a second to thousands, singly and in bursts. */
const producer = fc.record({
  rate: fc.constantFrom(1, 3, 8, 200, 3_000),
  burst: fc.constantFrom(1, 1, 5, 50),
  safety: fc.constantFrom('confirm-async', 'confirm-each', 'transaction'),
});

const drawings = fc
  .tuple(queueArguments, queueArguments, consumers, producer)
  .map(([a, b, readers, sender]) => ({
    queues: [a, b, undefined].map((own, index) => ({
      name: QUEUES[index],
      arguments: own && { ...own, 'x-dead-letter-exchange': '', 'x-dead-letter-routing-key': 'dead' },
    })),
    bindings: ['a', 'b'].map((destination) => ({ source: 'amq.fanout', destination })),
    producers: [{ name: 'p', exchange: 'amq.fanout', ...sender }],
    consumers: readers.map((reader, index) => ({ name: `c${index}`, ...reader })),
  }));

/** The counts of all queues after each event, computed without any of the playback code. */
function countsByPosition(events, { queues }) {
  const now = Object.fromEntries(QUEUES.map((name) => [name, { ready: 0, unacked: 0 }]));
  // A drop-head queue never exceeds its limit, although the log has the new message before the dropped
  // one.
  const limits = queues.map(({ arguments: own = {} }) =>
    own['x-overflow'] ? undefined : own['x-max-length'],
  );
  const text = () =>
    QUEUES.map(
      (name, index) => `${Math.min(now[name].ready, limits[index] ?? Infinity)}/${now[name].unacked}`,
    ).join();
  const all = [text()];
  for (const { type, queue, consumer, autoAck } of events) {
    if (type === 'queued' || type === 'requeued') now[queue].ready++;
    if (type === 'delivered' || (type === 'died' && !consumer)) now[queue].ready--;
    if (type === 'delivered' && !autoAck) now[queue].unacked++;
    if (type === 'acked' || type === 'requeued' || (type === 'died' && consumer)) now[queue].unacked--;
    all.push(text());
  }
  return all;
}

const idOf = (name) => `queue:/:${name}`;

const onCanvas = (playback) =>
  QUEUES.map(
    (name) => `${playback.view(idOf(name))?.ready ?? 0}/${playback.view(idOf(name))?.unacked ?? 0}`,
  ).join();

function onCharts({ timeline, moment }) {
  const last = (series) => counts(series, countSpans(0, moment).slice(-1))[0] ?? 0;
  return QUEUES.map((name) => timeline.metrics.queues.get(idOf(name)))
    .map(({ ready, unacked }) => `${last(ready)}/${last(unacked)}`)
    .join();
}

/** Every time at which anything on the screen starts or ends. */
function playheadsOf({ entries, dots }) {
  const times = [...entries.map(({ event }) => event.at), ...dots.flatMap(({ start, end }) => [start, end])];
  return [...new Set(times)].sort((a, b) => a - b);
}

function timelineOf(events, batch = Infinity) {
  const timeline = new RecordingTimeline();
  for (let index = 0; index < events.length; index += batch) timeline.add(events.slice(index, index + batch));
  return timeline;
}

it('shows one position of the log on the canvas, the charts and the list, at every playhead', () =>
  fc.assert(
    fc.asyncProperty(drawings, fc.constantFrom(1, 37, 5_000), async (parts, batch) => {
      const events = await repeatingLog(parts, { count: 1_500, ms: 6_000 });
      const logged = countsByPosition(events, parts);
      const listed = events.filter(({ type }) => type !== 'applied' && type !== 'connection');
      const timeline = timelineOf(events, batch);
      const [playback, eventList] = [new Playback(timeline), new FilteredEvents({})];
      let before = 0;
      for (const playhead of playheadsOf(timeline)) {
        playback.seek(playhead);
        const { position } = playback;
        const { count } = eventList.at(timeline, position);
        const violations = [
          position < before && 'went back',
          onCanvas(playback) !== logged[position] && `canvas ${onCanvas(playback)}, log ${logged[position]}`,
          onCharts(playback) !== logged[position] && `charts ${onCharts(playback)}, log ${logged[position]}`,
          (listed[count - 1]?.seq > position || listed[count]?.seq <= position) && 'the list is elsewhere',
          events[position - 1]?.at > playhead && 'ahead of the broker',
          events[position]?.at + MAX_LAG_MS <= playhead && 'too far behind',
        ].filter(Boolean);
        if (violations.length > 0) throw new Error(`At ${playhead} ms: ${violations.join('; ')}`);
        before = position;
      }
      expect(before).toBe(events.length);
    }),
    { seed: 1, numRuns: 60 },
  ));

/** A queue's view every 50 ms, after the first second. */
async function samplesOf(queue, sender, reader) {
  const parts = {
    queues: [{ name: 'a', arguments: queue }],
    producers: [{ name: 'p', exchange: '', routing_key: 'a', ...sender }],
    consumers: [{ name: 'c', queue: 'a', ...reader }],
  };
  const playback = new Playback(timelineOf(await repeatingLog(parts, { count: 15_000, ms: 8_000 })));
  return Array.from(
    { length: 160 },
    (_, index) => (playback.seek(1_000 + index * 50), playback.view(idOf('a'))),
  );
}

it.each([2, 6, 10, 200])(
  'shows no backlog when a consumer keeps up with %i messages a second',
  async (rate) => {
    const ready = (await samplesOf({}, { rate }, { mode: 'auto-ack' })).map((view) => view.ready);
    // Each of the first few messages may be shown pausing in the queue.
    expect(Math.max(...ready)).toBeLessThanOrEqual(1);
    expect(ready.filter(Boolean).length * 50).toBeLessThanOrEqual(4 * 160);
    expect(new Set(ready.slice(40))).toEqual(new Set([0]));
  },
);

it('shows a burst with one short delay from its start, however its events are batched', async () => {
  const parts = {
    queues: [{ name: 'a' }],
    producers: [{ name: 'p', exchange: '', routing_key: 'a', rate: 1_000, burst: 50 }],
    consumers: [{ name: 'c', queue: 'a', mode: 'worker', instances: 10, prefetch: 5, work_ms: 10 }],
  };
  const events = await repeatingLog(parts, { count: 3_000 });
  const delaysOf = ({ entries }) => entries.map(({ event, logged }) => event.at - logged.at);
  expect(Math.max(...delaysOf(timelineOf(events)))).toBe(BUSY_LAG_MS);
  expect(delaysOf(timelineOf(events, 1))).toEqual(delaysOf(timelineOf(events)));
});

it('never shows more than the length limit and the prefetch allow', async () => {
  const views = await samplesOf(
    { 'x-max-length': 300, 'x-overflow': 'reject-publish' },
    { rate: 3_000 },
    { mode: 'worker', instances: 8, prefetch: 4, work_ms: 10 },
  );
  const maxOf = (name) => Math.max(...views.map((view) => view[name]));
  expect([maxOf('ready'), maxOf('unacked')]).toEqual([300, 32]);
});
