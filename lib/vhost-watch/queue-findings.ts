import { plural } from '@/lib/events/units';
import type { QueueSettings } from '@/lib/semantics/settings/effective-settings';
import type { Evidence, WatchFinding } from './finding';
import { formatCount, formatDuration } from './format';
import { lastChangeOf, valueAt, type Series } from './history';
import type { QueueReading } from './snapshot';

/** The periods over which growth is looked for, in multiples of the statistics' lag: 30 s and 3 min by default. */
const GROWTH_PERIODS = [3, 18];

/** A smaller rise is noise. */
const MIN_GROWTH = 10;

/** A queue that has been polled at some time is watched for this long before it counts as not polled. */
const POLL_WAIT_MS = 60_000;

function largestFall(values: number[]): number {
  let [peak, fall] = [0, 0];
  for (const value of values) [peak, fall] = [Math.max(peak, value), Math.max(fall, peak - value)];
  return fall;
}

/**
 * Returns the depth at the start of the period, if the queue has grown steadily since. It must have risen in each third
 * of the period, so one burst does not count, and by much more than it ever fell, so ups and downs do not count.
 */
function steadyGrowthFrom(ready: Series, now: number, periodMs: number, least: number): number | undefined {
  const [start, a, b, end] = [3, 2, 1, 0].map((thirds) => valueAt(ready, now - (thirds * periodMs) / 3));
  if (start === undefined || a === undefined || b === undefined || end === undefined) return undefined;
  if (!(start < a && a < b && b < end) || end - start < least) return undefined;
  const since = ready.filter(({ at }) => at > now - periodMs).map(({ value }) => value);
  return end - start > 3 * largestFall([start, ...since]) ? start : undefined;
}

/** The time between the two depths of a period. They are sampled, so it can be shorter or longer than the period. */
function measureSpan(ready: Series, periodMs: number, { now, lagMs }: Evidence): number {
  const periodStart = now - periodMs;
  const firstSeen = ready.findLast(({ at }) => at <= periodStart)?.at ?? periodStart;
  // A depth that stood still for longer than the lag was still right when the period began.
  return (lastChangeOf(ready) ?? now) - (periodStart - firstSeen <= lagMs ? firstSeen : periodStart);
}

function describeGrowth(queue: QueueReading, evidence: Evidence): string | undefined {
  const { history, now, lagMs } = evidence;
  const { ready } = history.traceOf('queue', queue.name);
  if (queue.ready === undefined || queue.ready < (valueAt(ready, now - lagMs) ?? 0)) return undefined;
  // Consumers clear a backlog of less than a second's deliveries at once.
  const least = Math.max(MIN_GROWTH, queue.deliverRate ?? 0);
  for (const periodMs of GROWTH_PERIODS.map((lags) => lags * lagMs)) {
    const start = steadyGrowthFrom(ready, now, periodMs, least);
    if (start !== undefined)
      return `It grew from ${formatCount(start)} to ${formatCount(queue.ready)} ready in about ${formatDuration(measureSpan(ready, periodMs, evidence))}.`;
  }
  return undefined;
}

/** An application that polls with basic.get reads the queue without being a consumer. */
function mayBePolled({ name, polled }: QueueReading, { history, now }: Evidence): boolean {
  const series = history.traceOf('queue', name).polled;
  const since = lastChangeOf(series) ?? series[0]?.at ?? now;
  return Boolean(polled) && now - since < POLL_WAIT_MS;
}

const hasHadConsumers = ({ consumers, delivered, deliveredAutoAck }: QueueReading): boolean =>
  Boolean(consumers || delivered || deliveredAutoAck);

/** Messages are meant to wait in such a queue until they expire. */
export function isDelayQueue(queue: QueueReading, settings: QueueSettings | undefined): boolean {
  const expiresOnward = settings?.messageTtlMs !== undefined && settings.deadLetter !== undefined;
  return expiresOnward && !hasHadConsumers(queue);
}

/** Finds whether a queue is growing, and whether it lacks a consumer. */
export function findInQueue(
  queue: QueueReading,
  settings: QueueSettings | undefined,
  evidence: Evidence,
): WatchFinding[] {
  // A new queue is listed before its settings are read, and may turn out to be a delay queue.
  if (!settings) return [];
  // A stream keeps its messages after they are read, so it always grows and needs no reader.
  if (queue.type === 'stream' || isDelayQueue(queue, settings)) return [];
  const node = { kind: 'queue', name: queue.name } as const;
  const growth = describeGrowth(queue, evidence);
  const findings: WatchFinding[] = growth ? [{ type: 'growing', node, message: growth }] : [];
  if (queue.consumers !== 0 || queue.ready === undefined || mayBePolled(queue, evidence)) return findings;
  if (queue.ready === 0) return [{ type: 'unused', node, message: 'It is empty, and has no consumer.' }];
  const mayDelay = settings.deadLetter && !hasHadConsumers(queue);
  const message =
    `It has ${plural(queue.ready, 'ready message')} and no consumer.` +
    (mayDelay ? ' That is expected if it is a delay queue whose messages have their own expiration.' : '');
  return [...findings, { type: 'no-consumer', node, message }];
}
