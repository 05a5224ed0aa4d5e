import { expect, it } from 'vitest';
import { busyLog, repeatingLog } from '@/test/support/runs/sample-logs';
import {
  counts,
  countSpans,
  meanSeconds,
  percentages,
  percentileSeconds,
  rates,
  rateSpans,
  secondSpans,
} from './chart-series';
import { RecordingTimeline } from './recording-timeline';

function metricsOf(events, capacity = undefined) {
  const timeline = new RecordingTimeline(undefined, capacity);
  timeline.add(events);
  return timeline.metrics;
}

const spansUpTo = (at) => secondSpans(0, { at, seq: Infinity });
const busy = await busyLog(12_000);

it('charts depth, rates and time in queue', () => {
  const [{ queues, flows }, spans] = [metricsOf(busy), spansUpTo(4_999)];
  const [grows, brief] = [queues.get('queue:/:grows'), queues.get('queue:/:brief')];
  expect(spans.map(({ to }) => to)).toEqual([999, 1999, 2999, 3999, 4999]);
  expect(counts(grows.ready, spans)).toEqual([130, 330, 530, 730, 930]);
  expect(rates(flows.get('published'), spans)).toEqual([100, 100, 100, 100, 100]);
  expect(meanSeconds(brief.waits, spans)).toEqual([0.7, 0.7, 0.7, 0.7, 0.7]);
  expect(meanSeconds(grows.waits, spans)).toEqual([null, null, null, null, null]);
});

it('gives the whole rate in the middle of a second, and none once the traffic has stopped', () => {
  const published = metricsOf(busy).flows.get('published');
  expect(rates(published, spansUpTo(2_250))).toEqual([100, 100, 100]);
  expect(rates(published, spansUpTo(busy.at(-1).at + 1_000)).at(-1)).toBe(0);
});

it('draws a burst of one second at its full rate, wherever in a second it began', () => {
  const burst = busy.filter(({ at }) => at >= 500 && at < 1_500).filter(({ type }) => type === 'published');
  const published = metricsOf(burst).flows.get('published');
  expect(Math.max(...rates(published, rateSpans(0, { at: 3_000, seq: Infinity })))).toBe(100);
});

it('charts the same values after the oldest samples are dropped', () => {
  const [whole, partial] = [metricsOf(busy), metricsOf(busy, 9_000)];
  const spans = rateSpans(partial.since, { at: busy.at(-1).at, seq: Infinity });
  const lines = ({ queues, flows, workers }) => [
    counts(queues.get('queue:/:grows').ready, spans),
    rates(flows.get('died'), spans),
    percentages(workers.get('consumer:/:w'), spans),
  ];
  expect(partial.since).toBeGreaterThan(1_000);
  expect(lines(partial)).toEqual(lines(whole));
});

it('shows the backlog of a worker with no prefetch, which never waits in the queue', async () => {
  const events = await repeatingLog(
    {
      queues: [{ name: 'q' }, { name: 'calm' }],
      producers: [
        { name: 'p', exchange: '', routing_key: 'q', rate: 20 },
        { name: 'few', exchange: '', routing_key: 'calm', rate: 2 },
      ],
      consumers: [
        { name: 'slow', queue: 'q', mode: 'worker', prefetch: 0, work_ms: 100 },
        { name: 'pair', queue: 'calm', mode: 'worker', instances: 2, work_ms: 250 },
      ],
    },
    { ms: 3_000 },
  );
  const [{ queues, workers }, spans] = [metricsOf(events), spansUpTo(2_999)];
  const { ready, unacked, waits, acks } = queues.get('queue:/:q');
  expect(counts(ready, spans)).toEqual([0, 0, 0]);
  expect(meanSeconds(waits, spans)).toEqual([0, 0, 0]);
  expect(counts(unacked, spans)).toEqual([11, 21, 31]);
  // Message n, counted from 0, is published at 50n ms and acked at 100(n + 1) ms.
  expect(percentileSeconds([acks], spans)).toEqual({ median: [0.3, 0.75, 1.25], p95: [0.5, 1, 1.5] });
  expect(percentages(workers.get('consumer:/:slow'), spans).slice(1)).toEqual([100, 100]);
  expect(percentages(workers.get('consumer:/:pair'), spans).slice(1)).toEqual([25, 25]);
});

it('reaches the peak of a backlog that comes and goes between two points', async () => {
  const events = await repeatingLog(
    {
      queues: [{ name: 'q' }],
      producers: [{ name: 'p', exchange: '', routing_key: 'q', rate: 40, burst: 40, count: 40 }],
      consumers: [{ name: 'w', queue: 'q', mode: 'worker', prefetch: 1, work_ms: 1 }],
    },
    { ms: 500 },
  );
  const { ready } = metricsOf(events).queues.get('queue:/:q');
  expect(counts(ready, countSpans(0, { at: 299, seq: Infinity }))).toEqual([39, 0, 0]);
});
