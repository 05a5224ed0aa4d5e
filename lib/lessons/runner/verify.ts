import type { EventOf } from '@/lib/events/event-types';
import { duration, plural } from '@/lib/events/units';
import {
  observationKinds,
  type LessonCheck,
  type ObservationFilter,
  type Range,
} from '../format/check-schema';
import { inStatedVhost, inVhost } from '../format/node-names';
import { formatCode, formatList, formatTimes } from '../format/phrases';
import { describeMessageOutcome } from './message-outcome';
import type { Observation, Observations, TimedObservation } from './observations';

/**
 * Why a check failed, as text for the learner. `body` identifies the message, if the failure is about a
 * single message.
 */
export interface CheckFailure {
  text: string;
  body?: string;
}

type Origin = EventOf<'published'>;

const sentToProducer = ['confirmed', 'nacked', 'returned'];

/** Such as "received by `worker`". */
function describeObservation(what: Omit<ObservationFilter, 'body'> | Observation): string {
  const { that, producer, queue, consumer, vhost, outcome } = what;
  const place = (word: string, names?: string | string[]): string =>
    names === undefined ? '' : ` ${word} ${formatList([names].flat().map(formatCode), 'or')}`;
  const sender = sentToProducer.includes(that) ? 'to' : that === 'answered' ? 'for' : 'by';
  return (
    observationKinds[that] +
    (place('by', consumer) ||
      place(that === 'shovelled' ? 'from' : 'in', queue) ||
      place(that === 'stray' ? 'at' : sender, producer)) +
    ('origin' in what ? inVhost(vhost) : inStatedVhost(vhost)) +
    (outcome ? ` with the outcome ${formatCode(outcome)}` : '')
  );
}

function describeExpected(check: LessonCheck): string {
  return check.or
    ? `${describeObservation(check)} or ${describeObservation(check.or)}`
    : describeObservation(check);
}

function describeAbsence(check: LessonCheck): string {
  const { that, or, queue, vhost } = check;
  if (that === 'answered' && !or) return 'got no answer';
  if ((that === 'waiting' || that === 'queued') && !or && queue)
    return `did not ${that === 'waiting' ? 'end in' : 'reach'} ${formatList([queue].flat().map(formatCode), 'or')}${inStatedVhost(vhost)}`;
  return `was never ${describeExpected(check)}`;
}

function failureFor({ body }: Origin, rest: string): CheckFailure {
  return { body, text: `${formatCode(body)} ${rest}` };
}

function missingFailure(
  body: string,
  check: LessonCheck,
  found: TimedObservation[],
  observations: Observations,
): CheckFailure {
  const sent = observations.origins.filter((origin) => origin.body === body);
  const origin =
    sent.find((publish) => !found.some((observation) => observation.origin === publish)) ?? sent[0];
  if (origin)
    return failureFor(origin, `${describeAbsence(check)}. ${describeMessageOutcome(origin, observations)}`);
  const packs = observations.origins.some(({ headers }) => Object.hasOwn(headers, 'x-packed'));
  return {
    body,
    text: `${formatCode(body)} was never sent${packs ? ' as a message of its own: turn packing off' : ''}.`,
  };
}

function countBodies(bodies: string[]): Map<string, number> {
  const counts = new Map<string, number>();
  for (const body of bodies) counts.set(body, (counts.get(body) ?? 0) + 1);
  return counts;
}

function checkBodies(
  check: LessonCheck,
  bodies: string[],
  found: TimedObservation[],
  observations: Observations,
): CheckFailure | undefined {
  const [expected, got] = [countBodies(bodies), countBodies(found.map(({ origin }) => origin.body))];
  for (const [body, count] of expected) {
    const actual = got.get(body) ?? 0;
    if (actual === 0) return missingFailure(body, check, found, observations);
    if (actual < count || (actual > count && !check.or_more))
      return {
        body,
        text: `${formatCode(body)} was ${describeExpected(check)} ${formatTimes(actual)}, not ${formatTimes(count)}.`,
      };
  }
  const extra = found.find(({ origin }) => !expected.has(origin.body));
  if (extra) return failureFor(extra.origin, `was ${describeObservation(extra)}, and should not have been.`);
  const index = check.in_order ? found.findIndex(({ origin }, at) => origin.body !== bodies[at]) : -1;
  const [early, body] = [found[index], bodies[index]];
  if (!early || body === undefined) return undefined;
  return {
    body,
    text: `${formatCode(body)} should have been ${describeExpected(check)} before ${formatCode(early.origin.body)}.`,
  };
}

function checkCount(
  check: LessonCheck,
  range: Range,
  found: TimedObservation[],
  observations: Observations,
): CheckFailure | undefined {
  const { min = 0, max = Infinity } = range;
  if (found.length >= min && found.length <= max) return undefined;
  const bodies = [check.body ?? []].flat();
  const [first] = found;
  if (!first && bodies[0] !== undefined) return missingFailure(bodies[0], check, found, observations);
  if (first && max === 0)
    return failureFor(first.origin, `was ${describeObservation(first)}, and should not have been.`);
  const bound = min === max ? '' : found.length < min ? 'at least ' : 'at most ';
  const limit = found.length < min ? min : max;
  if (first && bodies.length === 1)
    return failureFor(
      first.origin,
      `was ${describeExpected(check)} ${formatTimes(found.length)}, but should have been ${bound}${formatTimes(limit)}.`,
    );
  const subject = `${plural(found.length, 'message')} ${found.length === 1 ? 'was' : 'were'}`;
  const text = `${subject} ${describeExpected(check)}, but there should be ${bound}${limit.toLocaleString('en')}.`;
  const left = observations.origins.find(
    (origin) => !found.some((observation) => observation.origin === origin),
  );
  if (found.length > max || !left) return { text };
  return {
    body: left.body,
    text: `${text} ${formatCode(left.body)} was not ${describeExpected(check)}. ${describeMessageOutcome(left, observations)}`,
  };
}

function checkTiming(
  found: TimedObservation[],
  key: 'ageMs' | 'gapMs',
  range: Range = {},
  graceMs = 0,
): CheckFailure | undefined {
  const [min, max] = [range.min ?? 0, (range.max ?? Infinity) + graceMs];
  const outlier = found.find((observation) => observation[key] < min || observation[key] > max);
  if (!outlier) return undefined;
  const since = outlier[key] === outlier.ageMs ? 'it was sent' : 'the time before';
  const verdict =
    outlier[key] < min
      ? `too soon: at least ${duration(min)} must pass`
      : `too late: ${duration(max)} is the most`;
  // After rounding, a near miss would read the same as the limit.
  const isNear = [min, max].some((bound) => duration(bound) === duration(outlier[key]));
  const span = isNear ? `${outlier[key].toLocaleString('en')} ms` : duration(outlier[key]);
  return failureFor(
    outlier.origin,
    `was ${describeObservation(outlier)} ${span} after ${since}. That is ${verdict}.`,
  );
}

/**
 * Returns why a check fails in a run, or undefined if it passes. A check with no `exactly` or `times` needs
 * at least one match.
 */
export function verifyCheck(check: LessonCheck, observations: Observations): CheckFailure | undefined {
  const found = [...observations.select(check), ...(check.or ? observations.select(check.or) : [])];
  const bodies = check.exactly === 'all' ? observations.origins.map(({ body }) => body) : check.exactly;
  const count = typeof check.times === 'number' ? { min: check.times, max: check.times } : check.times;
  const graceMs = observations.hasVirtualTime ? 0 : check.grace_ms;
  const failure =
    (bodies && checkBodies(check, bodies, found, observations)) ??
    checkCount(check, count ?? (bodies ? {} : { min: 1 }), found, observations) ??
    checkTiming(found, 'ageMs', check.age_ms, graceMs) ??
    checkTiming(found, 'gapMs', check.gap_ms, graceMs);
  return failure && check.why ? { ...failure, text: `${failure.text} ${check.why}` } : failure;
}

export function verifyChecks(checks: LessonCheck[], observations: Observations): CheckFailure[] {
  return checks.flatMap((check) => verifyCheck(check, observations) ?? []);
}
