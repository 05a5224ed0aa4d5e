import type { ReceivedMessage } from '@/lib/broker/received-message';
import { joinList } from '@/lib/checks/problem';
import { deepEqual } from '@/lib/document/table';
import { plural } from '@/lib/events/units';
import type { StepResult } from '@/lib/run/steps/perform-step';

const MAX_BODIES = 8;
const MAX_FIELDS = 4;
const MAX_CHARACTERS = 80;

function show(value: unknown): string {
  const text = JSON.stringify(value);
  return text.length > MAX_CHARACTERS ? `${text.slice(0, MAX_CHARACTERS)}…` : text;
}

/** Each side's values of the fields that differ, as in `redelivered false`. */
function describeFields(before: object, after: object, missing?: number): [string, string] {
  const sides = [before, after].map((fields) => new Map<string, unknown>(Object.entries(fields)));
  const valueOf = (side: number, name: string): unknown => sides[side]?.get(name) ?? missing;
  const names = Object.keys({ ...before, ...after }).filter(
    (name) => !deepEqual(valueOf(0, name), valueOf(1, name)),
  );
  const describe = (side: number): string =>
    joinList(
      names.map((name) =>
        valueOf(side, name) === undefined ? `no ${name}` : `${name} ${show(valueOf(side, name))}`,
      ),
      MAX_FIELDS,
    );
  return [describe(0), describe(1)];
}

function describeMessages(before: ReceivedMessage[], after: ReceivedMessage[]): [string, string] {
  const bodyAt = (messages: ReceivedMessage[], index: number): string | undefined => messages[index]?.body;
  const longer = before.length > after.length ? before : after;
  const first = longer.findIndex((_message, index) => bodyAt(before, index) !== bodyAt(after, index));
  if (first >= 0) {
    // Leave out a long start that both sides share.
    const start = first < MAX_BODIES ? 0 : first;
    const list = (messages: ReceivedMessage[]): string => {
      const bodies = joinList(
        messages.slice(start).map(({ body }) => show(body)),
        MAX_BODIES,
      );
      return `${plural(messages.length, 'message')}${bodies && `${start > 0 ? `, from number ${start + 1}` : ''}: ${bodies}`}`;
    };
    return [list(before), list(after)];
  }
  const differing = before.flatMap((message, index) => (deepEqual(message, after[index]) ? [] : index));
  const [index = 0] = differing;
  const [old = {}, next = {}] = [before[index], after[index]].map((message) => {
    if (!message) return undefined;
    const { headers, properties, ...rest } = message;
    return { ...properties, ...headers, ...rest };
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
