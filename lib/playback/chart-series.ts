import type { LogMoment, TimeSeries } from './time-series';

// Turns recorded samples into the points of a chart. Each line ends exactly at the moment that the canvas
// shows.

const MAX_POINTS = 150;
const STEP_MS = 100;
const SECOND_MS = 1_000;

/**
 * A brief peak of up to this many messages is not drawn, because they were only passing through to a
 * consumer.
 */
const MAX_IGNORED_PEAK = 5;

/** A null is a time with no value. */
export type ChartValues = (number | null)[];

/** The interval of broker time (`from`, `to`], limited to the events up to `seq`. */
export interface Span {
  from: number;
  to: number;
  seq: number;
}

/**
 * Returns a span for each point of a chart. Spans end at round times, so that the points do not move as time
 * passes, and the last ends at the given moment. Spans overlap if they are longer than the step between two
 * points.
 */
function spansOf(since: number, { at, seq }: LogMoment, minStepMs: number, minSpanMs = 0): Span[] {
  const step = minStepMs * Math.max(1, Math.ceil((at - since) / MAX_POINTS / minStepMs));
  const ms = Math.max(step, minSpanMs);
  const spans: Span[] = [];
  // If the start of the history was dropped, a span that began before `since` would miss samples.
  const first = Math.ceil(since / step) * step + (since > 0 ? ms : step) - 1;
  for (let to = first; to < at; to += step) spans.push({ from: to - ms, to, seq });
  return [...spans, { from: at - ms, to: at, seq }];
}

export const countSpans = (since: number, moment: LogMoment): Span[] => spansOf(since, moment, STEP_MS);
/** Over less than a second, one message would look like a rate of several a second. */
export const rateSpans = (since: number, moment: LogMoment): Span[] =>
  spansOf(since, moment, STEP_MS, SECOND_MS);
export const secondSpans = (since: number, moment: LogMoment): Span[] => spansOf(since, moment, SECOND_MS);

function indexesIn(series: TimeSeries, { from, to, seq }: Span): [first: number, end: number] {
  return [series.countUpTo({ at: from, seq }), series.countUpTo({ at: to, seq })];
}

function maxBetween(values: number[], first: number, end: number): number {
  let max = -Infinity;
  for (let index = first; index < end; index++)
    if ((values[index] as number) > max) max = values[index] as number;
  return max;
}

/** The highest count up to a moment. */
export function peakOf(series: TimeSeries, moment: LogMoment): number {
  return Math.max(0, maxBetween(series.values, 0, series.countUpTo(moment)));
}

/**
 * The count at the end of each span, or its peak if it rose and fell within the span. The last point is
 * always the current count.
 */
export function counts(series: TimeSeries, spans: Span[]): ChartValues {
  const { values } = series;
  return spans.map((span, index) => {
    const [first, end] = indexesIn(series, span);
    const [before = 0, after = NaN] = [values[first - 1], values[end - 1]];
    if (Number.isNaN(after)) return null;
    const peak = maxBetween(values, first, end);
    return index < spans.length - 1 && peak > Math.max(before, after) + MAX_IGNORED_PEAK ? peak : after;
  });
}

/** Samples per second. */
export function rates(series: TimeSeries, spans: Span[]): ChartValues {
  return spans.map((span) => {
    const [first, end] = indexesIn(series, span);
    return ((end - first) * 1_000) / (span.to - span.from);
  });
}

/** The mean, in seconds, of durations in milliseconds. */
export function meanSeconds(series: TimeSeries, spans: Span[]): ChartValues {
  return spans.map((span) => {
    const durations = series.values.slice(...indexesIn(series, span));
    return durations.length === 0
      ? null
      : durations.reduce((sum, ms) => sum + ms, 0) / durations.length / 1_000;
  });
}

/** The median and the 95th percentile, in seconds, of the durations in several series together. */
export function percentileSeconds(
  allSeries: TimeSeries[],
  spans: Span[],
): { median: ChartValues; p95: ChartValues } {
  const sorted = spans.map((span) =>
    Float64Array.from(allSeries.flatMap((series) => series.values.slice(...indexesIn(series, span)))).sort(),
  );
  const at = (share: number): ChartValues =>
    sorted.map((all) =>
      all.length === 0 ? null : (all[Math.ceil(all.length * share) - 1] as number) / 1_000,
    );
  return { median: at(0.5), p95: at(0.95) };
}

/** The mean over time of a share between 0 and 1, as a percentage. */
export function percentages(series: TimeSeries, spans: Span[]): ChartValues {
  const { times, values } = series;
  return spans.map((span) => {
    const [first, end] = indexesIn(series, span);
    let [sum, since] = [0, span.from];
    for (let index = first; index <= end; index++) {
      const until = index < end ? (times[index] as number) : span.to;
      sum += (values[index - 1] ?? 0) * (until - since);
      since = until;
    }
    return (100 * sum) / (span.to - span.from);
  });
}
