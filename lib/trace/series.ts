import { flows, SLICE_MS, type Meter } from './meter';

const MOST_POINTS = 150;
/** Over less than a second, one message would look like a rate of several a second. */
const SHORTEST_SPAN_MS = 10 * SLICE_MS;

/** Lines over the same times, in seconds. Queues are named by their ids. A null is a time with no value. */
export interface Series {
  times: number[];
  depth: Map<string, number[]>;
  /** Messages a second. */
  rates: Map<string, number[]>;
  /** The mean wait, in seconds, of the messages that left the queue then. */
  waits: Map<string, (number | null)[]>;
}

/** Each point sums up the span of time that ends at it. */
export function seriesOf(meter: Meter, from: number, to: number): Series {
  const spanMs = SHORTEST_SPAN_MS * Math.max(1, Math.ceil((to - from) / MOST_POINTS / SHORTEST_SPAN_MS));
  const start = from - (from % spanMs);
  const spans = meter
    .spans(start, spanMs, Math.floor((to - start) / spanMs) + 1)
    .map((span) => span.filter(({ at }) => at <= to));
  const ids = new Set([...meter.opening.keys(), ...spans.flat().flatMap(({ queues }) => [...queues.keys()])]);
  const sum = (values: number[]): number => values.reduce((a, b) => a + b, 0);

  const series: Series = {
    times: spans.map((_, index) => (start + (index + 1) * spanMs) / 1000),
    depth: new Map(),
    rates: new Map(
      flows.map((flow) => [
        flow,
        spans.map((span) => (sum(span.map((slice) => slice[flow])) * 1000) / spanMs),
      ]),
    ),
    waits: new Map(),
  };
  for (const id of ids) {
    const own = spans.map((span) => span.flatMap(({ queues }) => queues.get(id) ?? []));
    let depth = meter.opening.get(id) ?? 0;
    series.depth.set(
      id,
      own.map((span) => (depth = span.at(-1)?.depth ?? depth)),
    );
    series.waits.set(
      id,
      own.map((span) => {
        const left = sum(span.map((one) => one.left));
        return left === 0 ? null : sum(span.map((one) => one.waitedMs)) / left / 1000;
      }),
    );
  }
  return series;
}
