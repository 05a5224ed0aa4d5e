import type { EventOf } from '../trace/events';
import { duration, plural } from '../trace/units';
import { fateOf } from './fate';
import { inStatedVhost, inVhost } from './nodes';
import { happenings, type Check, type Filter, type Range } from './questions';
import type { Sighting, Sightings, Timed } from './sightings';
import { code, listed, times } from './words';

/**
 * Why a check failed, as text for the learner. `body` identifies the message, if the failure is about a
 * single message.
 */
export interface Failure {
  text: string;
  body?: string;
}

type Origin = EventOf<'published'>;

const toProducer = ['confirmed', 'nacked', 'returned'];

/** Such as "received by `worker`". */
function phrase(what: Omit<Filter, 'body'> | Sighting): string {
  const { that, producer, queue, consumer, vhost, outcome } = what;
  const place = (word: string, names?: string | string[]): string =>
    names === undefined ? '' : ` ${word} ${listed([names].flat().map(code), 'or')}`;
  const sender = toProducer.includes(that) ? 'to' : that === 'answered' ? 'for' : 'by';
  return (
    happenings[that] +
    (place('by', consumer) ||
      place(that === 'shovelled' ? 'from' : 'in', queue) ||
      place(that === 'stray' ? 'at' : sender, producer)) +
    ('origin' in what ? inVhost(vhost) : inStatedVhost(vhost)) +
    (outcome ? ` with the outcome ${code(outcome)}` : '')
  );
}

function wanted(check: Check): string {
  return check.or ? `${phrase(check)} or ${phrase(check.or)}` : phrase(check);
}

function never(check: Check): string {
  const { that, or, queue, vhost } = check;
  if (that === 'answered' && !or) return 'got no answer';
  if ((that === 'waiting' || that === 'queued') && !or && queue)
    return `did not ${that === 'waiting' ? 'end in' : 'reach'} ${listed([queue].flat().map(code), 'or')}${inStatedVhost(vhost)}`;
  return `was never ${wanted(check)}`;
}

function about({ body }: Origin, rest: string): Failure {
  return { body, text: `${code(body)} ${rest}` };
}

function missing(body: string, check: Check, found: Timed[], seen: Sightings): Failure {
  const sent = seen.origins.filter((origin) => origin.body === body);
  const origin = sent.find((one) => !found.some((sighting) => sighting.origin === one)) ?? sent[0];
  if (origin) return about(origin, `${never(check)}. ${fateOf(origin, seen)}`);
  const packs = seen.origins.some(({ headers }) => Object.hasOwn(headers, 'x-packed'));
  return {
    body,
    text: `${code(body)} was never sent${packs ? ' as a message of its own: turn packing off' : ''}.`,
  };
}

function tally(bodies: string[]): Map<string, number> {
  const counts = new Map<string, number>();
  for (const body of bodies) counts.set(body, (counts.get(body) ?? 0) + 1);
  return counts;
}

function wrongSet(check: Check, bodies: string[], found: Timed[], seen: Sightings): Failure | undefined {
  const [due, got] = [tally(bodies), tally(found.map(({ origin }) => origin.body))];
  for (const [body, count] of due) {
    const actual = got.get(body) ?? 0;
    if (actual === 0) return missing(body, check, found, seen);
    if (actual < count || (actual > count && !check.or_more))
      return { body, text: `${code(body)} was ${wanted(check)} ${times(actual)}, not ${times(count)}.` };
  }
  const extra = found.find(({ origin }) => !due.has(origin.body));
  if (extra) return about(extra.origin, `was ${phrase(extra)}, and should not have been.`);
  const index = check.in_order ? found.findIndex(({ origin }, at) => origin.body !== bodies[at]) : -1;
  const [early, body] = [found[index], bodies[index]];
  if (!early || body === undefined) return undefined;
  return { body, text: `${code(body)} should have been ${wanted(check)} before ${code(early.origin.body)}.` };
}

function wrongCount(check: Check, range: Range, found: Timed[], seen: Sightings): Failure | undefined {
  const { min = 0, max = Infinity } = range;
  if (found.length >= min && found.length <= max) return undefined;
  const bodies = [check.body ?? []].flat();
  const [first] = found;
  if (!first && bodies[0] !== undefined) return missing(bodies[0], check, found, seen);
  if (first && max === 0) return about(first.origin, `was ${phrase(first)}, and should not have been.`);
  const bound = min === max ? '' : found.length < min ? 'at least ' : 'at most ';
  const limit = found.length < min ? min : max;
  if (first && bodies.length === 1)
    return about(
      first.origin,
      `was ${wanted(check)} ${times(found.length)}, but should have been ${bound}${times(limit)}.`,
    );
  const subject = `${plural(found.length, 'message')} ${found.length === 1 ? 'was' : 'were'}`;
  const text = `${subject} ${wanted(check)}, but there should be ${bound}${limit.toLocaleString('en')}.`;
  const left = seen.origins.find((origin) => !found.some((sighting) => sighting.origin === origin));
  if (found.length > max || !left) return { text };
  return {
    body: left.body,
    text: `${text} ${code(left.body)} was not ${wanted(check)}. ${fateOf(left, seen)}`,
  };
}

function wrongTime(
  found: Timed[],
  key: 'ageMs' | 'gapMs',
  range: Range = {},
  graceMs = 0,
): Failure | undefined {
  const [min, max] = [range.min ?? 0, (range.max ?? Infinity) + graceMs];
  const off = found.find((sighting) => sighting[key] < min || sighting[key] > max);
  if (!off) return undefined;
  const since = off[key] === off.ageMs ? 'it was sent' : 'the time before';
  const verdict =
    off[key] < min
      ? `too soon: at least ${duration(min)} must pass`
      : `too late: ${duration(max)} is the most`;
  // After rounding, a near miss would read the same as the limit.
  const isNear = [min, max].some((bound) => duration(bound) === duration(off[key]));
  const span = isNear ? `${off[key].toLocaleString('en')} ms` : duration(off[key]);
  return about(off.origin, `was ${phrase(off)} ${span} after ${since}. That is ${verdict}.`);
}

/**
 * Returns why a check fails in a run, or undefined if it passes. A check with no `exactly` or `times` needs
 * at least one match.
 */
export function verify(check: Check, seen: Sightings): Failure | undefined {
  const found = [...seen.select(check), ...(check.or ? seen.select(check.or) : [])];
  const bodies = check.exactly === 'all' ? seen.origins.map(({ body }) => body) : check.exactly;
  const count = typeof check.times === 'number' ? { min: check.times, max: check.times } : check.times;
  const graceMs = seen.virtual ? 0 : check.grace_ms;
  const failure =
    (bodies && wrongSet(check, bodies, found, seen)) ??
    wrongCount(check, count ?? (bodies ? {} : { min: 1 }), found, seen) ??
    wrongTime(found, 'ageMs', check.age_ms, graceMs) ??
    wrongTime(found, 'gapMs', check.gap_ms, graceMs);
  return failure && check.why ? { ...failure, text: `${failure.text} ${check.why}` } : failure;
}

export function verifyAll(checks: Check[], seen: Sightings): Failure[] {
  return checks.flatMap((check) => verify(check, seen) ?? []);
}
