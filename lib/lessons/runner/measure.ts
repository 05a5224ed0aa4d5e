import { DEFAULT_VHOST } from '@/lib/document/fields';
import { idOf, refTo } from '@/lib/document/identity';
import { duration, plural } from '@/lib/events/units';
import type { Measurement } from '../format/check-schema';
import { formatCode, formatList, formatTimes } from '../format/phrases';
import type { Observations, TimedObservation } from './observations';

type Kind = Extract<Measurement, { measure: string }>['measure'];

function formatNames(texts: (string | undefined)[]): string | undefined {
  const known = texts.flatMap((text) => (text === undefined ? [] : formatCode(text)));
  return known.length > 0 ? formatList(known) : undefined;
}

function formatLongest(spans: number[]): string {
  return duration(spans.reduce((most, ms) => Math.max(most, ms), 0));
}

function measureObservations(kind: Kind, found: TimedObservation[], startedAt: number): string | undefined {
  if (kind === 'count') return found.length.toLocaleString('en');
  if (kind === 'times') return formatTimes(found.length);
  const last = found.at(-1);
  if (!last) return undefined;
  const { event, origin } = last;
  switch (kind) {
    case 'bodies':
      return formatNames(found.map((observation) => observation.origin.body));
    case 'consumers':
      return formatNames([...new Set(found.map(({ consumer }) => consumer))]);
    case 'keys':
      return formatNames(found.map(({ event: one }) => ('routingKey' in one ? one.routingKey : undefined)));
    case 'time':
      return duration(event.at - startedAt);
    case 'age':
      return formatLongest(found.map(({ ageMs }) => ageMs));
    case 'gap':
      return formatLongest(found.map(({ gapMs }) => gapMs));
    case 'rate':
      if (event.at === startedAt) return undefined;
      return Math.round((found.length * 1_000) / (event.at - startedAt)).toLocaleString('en');
    case 'deaths':
      if (event.type !== 'queued' || event.deaths.length === 0) return undefined;
      return event.deaths
        .map(
          ({ queue, reason, count }) =>
            `queue ${formatCode(queue)}, reason ${formatCode(reason)}, count ${count}`,
        )
        .join('; ');
    case 'correlation_id':
      return formatNames([origin.properties.correlation_id]);
  }
}

/** A measurement as text, or undefined if the run had nothing to measure. */
export function measure(value: Measurement, observations: Observations): string | undefined {
  const { vhost = DEFAULT_VHOST } = value;
  if ('peak' in value)
    return (observations.peaks.get(idOf(refTo('queue', vhost, value.peak))) ?? 0).toLocaleString('en');
  if ('measure' in value)
    return measureObservations(value.measure, observations.select(value), observations.origins[0]?.at ?? 0);
  const timed = observations.events.findLast(
    (event) => event.type === 'timed' && event.vhost === vhost && event.producer === value.producer,
  );
  if (timed?.type !== 'timed') return undefined;
  return value.timed === 'ms' ? duration(Math.round(timed.ms)) : plural(timed.waits, 'wait');
}
