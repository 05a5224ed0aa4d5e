import type { ReceivedMessage } from '@/lib/broker/received-message';
import { joinList } from '@/lib/checks/problem';
import { deepEqual, isTable, withEntry } from '@/lib/document/table';
import { plural } from '@/lib/events/units';
import type { StepResult } from '@/lib/run/steps/perform-step';

const MAX_BODIES = 8;
const MAX_FIELDS = 4;
const MAX_CHARACTERS = 80;

/** How much of the text that both sides share is kept before a difference. */
const CONTEXT_CHARACTERS = 20;

/** Shows a value briefly. If it starts with a long part of `other`, that part is cut. */
function show(value: unknown, other?: unknown): string {
  const [text = '', otherText = ''] = [value, other].map((side) => JSON.stringify(side));
  let shared = 0;
  while (shared < text.length && text[shared] === otherText[shared]) shared++;
  const start = shared < MAX_CHARACTERS || text === otherText ? 0 : shared - CONTEXT_CHARACTERS;
  const end = start + MAX_CHARACTERS;
  return `${start > 0 ? '…' : ''}${text.slice(start, end)}${text.length > end ? '…' : ''}`;
}

const isNested = (value: unknown): value is object => typeof value === 'object' && value !== null;

type FieldDifference = [path: string, before: unknown, after: unknown];

/** The innermost fields that differ, with paths such as `x-death[0].count`. */
function findDifferences(before: object, after: object, missing?: number, path = ''): FieldDifference[] {
  const sides = [before, after].map((fields) => new Map<string, unknown>(Object.entries(fields)));
  return Object.keys({ ...before, ...after }).flatMap((name): FieldDifference[] => {
    const [was, is] = sides.map((side) => side.get(name) ?? missing);
    const inner = Array.isArray(before) ? `${path}[${name}]` : path === '' ? name : `${path}.${name}`;
    if (deepEqual(was, is)) return [];
    return isNested(was) && isNested(is) && Array.isArray(was) === Array.isArray(is)
      ? findDifferences(was, is, missing, inner)
      : [[inner, was, is]];
  });
}

/** Each side's values of the fields that differ, as in `redelivered false`. */
function describeFields(before: object, after: object, missing?: number): [string, string] {
  const differences = findDifferences(before, after, missing);
  const describe = (path: string, value: unknown, other: unknown): string =>
    value === undefined ? `no ${path}` : `${path} ${show(value, other)}`;
  return [
    joinList(
      differences.map(([path, was, is]) => describe(path, was, is)),
      MAX_FIELDS,
    ),
    joinList(
      differences.map(([path, was, is]) => describe(path, is, was)),
      MAX_FIELDS,
    ),
  ];
}

/** A result without the times in its `x-death` headers. Any change of pace would make those differ. */
export function withoutDeathTimes(result: StepResult): StepResult {
  if (!Array.isArray(result)) return result;
  return result.map((message) => {
    const deaths = message.headers['x-death'];
    if (!Array.isArray(deaths)) return message;
    const timeless = deaths.map((death) => (isTable(death) ? withEntry(death, 'time', undefined) : death));
    return { ...message, headers: { ...message.headers, 'x-death': timeless } };
  });
}

function describeMessages(before: ReceivedMessage[], after: ReceivedMessage[]): [string, string] {
  const bodyAt = (messages: ReceivedMessage[], index: number): string | undefined => messages[index]?.body;
  const longer = before.length > after.length ? before : after;
  const first = longer.findIndex((_message, index) => bodyAt(before, index) !== bodyAt(after, index));
  if (first >= 0) {
    // Leave out a long start that both sides share.
    const start = first < MAX_BODIES ? 0 : first;
    const list = (messages: ReceivedMessage[], others: ReceivedMessage[]): string => {
      const bodies = joinList(
        messages.slice(start).map(({ body }, index) => show(body, bodyAt(others, start + index))),
        MAX_BODIES,
      );
      return `${plural(messages.length, 'message')}${bodies && `${start > 0 ? `, from number ${start + 1}` : ''}: ${bodies}`}`;
    };
    return [list(before, after), list(after, before)];
  }
  const differing = before.flatMap((message, index) => (deepEqual(message, after[index]) ? [] : index));
  const [index = 0] = differing;
  const [old = {}, next = {}] = [before[index], after[index]].map((message) => {
    if (!message) return undefined;
    // `deaths` only repeats the `x-death` header, if there is one.
    const { headers, properties, deaths, ...rest } = message;
    return {
      ...properties,
      ...headers,
      ...rest,
      ...(!('x-death' in headers) && deaths.length > 0 && { deaths }),
    };
  });
  const more =
    differing.length > 1
      ? `, and ${plural(differing.length - 1, 'later message')} also ${differing.length > 2 ? 'differ' : 'differs'}`
      : '';
  const [was, is] = describeFields(old, next);
  const start = `message ${index + 1} (${show(bodyAt(before, index))}) has`;
  return [`${start} ${was}`, `${start} ${is}${more}`];
}

/** Describes two results of one step, each in a short phrase that shows how it differs from the other. */
export function describeDifference(before: StepResult, after: StepResult): [before: string, after: string] {
  if (Array.isArray(before) && Array.isArray(after)) return describeMessages(before, after);
  if (typeof before === 'object' && typeof after === 'object') return describeFields(before, after, 0);
  const describe = (result: StepResult): string =>
    Array.isArray(result)
      ? plural(result.length, 'message')
      : typeof result === 'object'
        ? show(result)
        : String(result);
  return [describe(before), describe(after)];
}
