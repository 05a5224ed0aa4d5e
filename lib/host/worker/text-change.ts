import type { TextChange } from './messages';

/** Describes `after` by the one stretch in which it differs from `before`. */
export function diffText(before: string, after: string): TextChange {
  const shared = Math.min(before.length, after.length);
  let [start, end] = [0, 0];
  while (start < shared && before[start] === after[start]) start++;
  while (start + end < shared && before.at(-1 - end) === after.at(-1 - end)) end++;
  return [start, after.slice(start, after.length - end), end];
}

export function patchText(before: string, [start, text, end]: TextChange): string {
  return before.slice(0, start) + text + before.slice(before.length - end);
}
