import { DEFAULT_VHOST } from '../document/fields';
import { idOf, refTo } from '../document/identity';
import { duration, plural } from '../trace/units';
import type { Measurement } from './questions';
import type { Sightings, Timed } from './sightings';
import { code, listed, times } from './words';

type Kind = Extract<Measurement, { measure: string }>['measure'];

function named(texts: (string | undefined)[]): string | undefined {
  const known = texts.flatMap((text) => (text === undefined ? [] : code(text)));
  return known.length > 0 ? listed(known) : undefined;
}

function longest(spans: number[]): string {
  return duration(spans.reduce((most, ms) => Math.max(most, ms), 0));
}

function ofSightings(kind: Kind, found: Timed[], startedAt: number): string | undefined {
  if (kind === 'count') return found.length.toLocaleString('en');
  if (kind === 'times') return times(found.length);
  const last = found.at(-1);
  if (!last) return undefined;
  const { event, origin } = last;
  switch (kind) {
    case 'bodies':
      return named(found.map((sighting) => sighting.origin.body));
    case 'consumers':
      return named([...new Set(found.map(({ consumer }) => consumer))]);
    case 'keys':
      return named(found.map(({ event: one }) => ('routingKey' in one ? one.routingKey : undefined)));
    case 'time':
      return duration(event.at - startedAt);
    case 'age':
      return longest(found.map(({ ageMs }) => ageMs));
    case 'gap':
      return longest(found.map(({ gapMs }) => gapMs));
    case 'rate':
      if (event.at === startedAt) return undefined;
      return Math.round((found.length * 1_000) / (event.at - startedAt)).toLocaleString('en');
    case 'deaths':
      if (event.type !== 'queued' || event.deaths.length === 0) return undefined;
      return event.deaths
        .map(({ queue, reason, count }) => `queue ${code(queue)}, reason ${code(reason)}, count ${count}`)
        .join('; ');
    case 'correlation_id':
      return named([origin.properties.correlation_id]);
  }
}

/** A measurement as text, or undefined if the run had nothing to measure. */
export function measure(value: Measurement, seen: Sightings): string | undefined {
  const { vhost = DEFAULT_VHOST } = value;
  if ('peak' in value)
    return (seen.peaks.get(idOf(refTo('queue', vhost, value.peak))) ?? 0).toLocaleString('en');
  if ('measure' in value) return ofSightings(value.measure, seen.select(value), seen.origins[0]?.at ?? 0);
  const timed = seen.events.findLast(
    (event) => event.type === 'timed' && event.vhost === vhost && event.producer === value.producer,
  );
  if (timed?.type !== 'timed') return undefined;
  return value.timed === 'ms' ? duration(Math.round(timed.ms)) : plural(timed.waits, 'wait');
}
