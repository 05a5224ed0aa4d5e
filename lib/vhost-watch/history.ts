import { HISTORY_MS, type PastSamples, type SeriesName, type Snapshot } from './snapshot';

export interface Point {
  at: number;
  value: number;
}

/** The first known value of a number, and then each change, oldest first. */
export type Series = readonly Point[];

export type Trace = Record<SeriesName, Series>;

const SERIES_NAMES = ['ready', 'acked', 'delivered', 'polled'] as const;
const EMPTY_TRACE: Trace = { ready: [], acked: [], delivered: [], polled: [] };

export function valueAt(series: Series, time: number): number | undefined {
  return series.findLast(({ at }) => at <= time)?.value;
}

/** When the number last changed, or undefined if it has been seen with only one value. */
export function lastChangeOf(series: Series): number | undefined {
  return series.length > 1 ? series.at(-1)?.at : undefined;
}

function append(series: Series, at: number, value: number | undefined): Series {
  // A number that has become unknown may do anything before it is known again.
  if (value === undefined) return [];
  const longer = series.at(-1)?.value === value ? series : [...series, { at, value }];
  const start = longer.findLastIndex((point) => point.at <= at - HISTORY_MS);
  return start > 0 ? longer.slice(start) : longer;
}

/** The recent numbers of a vhost's queues and channels. */
export class History {
  private traces = new Map<string, Trace>();

  traceOf(kind: PastSamples['kind'], name: string): Trace {
    return this.traces.get(`${kind}:${name}`) ?? EMPTY_TRACE;
  }

  /** Adds a snapshot that was read at `now`. One that has the broker's past samples starts the history again. */
  record({ queues, channels, past }: Snapshot, now: number): void {
    if (past) this.startFrom(past, now);
    const next = new Map<string, Trace>();
    const add = (
      kind: PastSamples['kind'],
      reading: { name: string } & Partial<Record<SeriesName, number>>,
    ): void => {
      const trace = { ...this.traceOf(kind, reading.name) };
      for (const name of SERIES_NAMES) trace[name] = append(trace[name], now, reading[name]);
      next.set(`${kind}:${reading.name}`, trace);
    };
    for (const queue of queues) add('queue', queue);
    for (const channel of channels) add('channel', channel);
    this.traces = next;
  }

  private startFrom(past: PastSamples[], now: number): void {
    this.traces = new Map();
    for (const { kind, name, series } of past) {
      const trace = { ...EMPTY_TRACE };
      for (const key of SERIES_NAMES)
        for (const { agoMs, value } of series[key] ?? []) trace[key] = append(trace[key], now - agoMs, value);
      this.traces.set(`${kind}:${name}`, trace);
    }
  }
}
