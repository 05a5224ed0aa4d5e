import { splitAtPlaceholders } from '@/lib/document/placeholders';
import type { Json, Table } from '@/lib/document/table';
import type { Entries, TextPart, Text, Value } from './model';

export type Variable = 'n' | 'key' | 'time' | 'body';

export const verbatim = (text: string): Text => [text];

/**
 * Splits text at its placeholders. As in a run, a placeholder that is not in `variables` stays as plain text.
 */
export function parseText(text: string, variables: Variable[], inJson = false): Text {
  const escape = (option: string): string => (inJson ? JSON.stringify(option).slice(1, -1) : option);
  const toPart = (part: string, index: number): TextPart => {
    if (index % 2 === 0) return part;
    if (part.startsWith('choice:'))
      return { is: 'choice', options: part.slice('choice:'.length).split('|').map(escape) };
    const is = variables.find((variable) => variable === part);
    return is ? { is, inJson: inJson && is === 'key' } : `{{${part}}}`;
  };
  const parts: Text = [];
  for (const part of splitAtPlaceholders(text).map(toPart)) {
    const last = parts.at(-1);
    if (typeof part === 'string' && typeof last === 'string') parts[parts.length - 1] = last + part;
    else if (part !== '') parts.push(part);
  }
  return parts;
}

function valueOf(value: Json, read: (text: string) => Text): Value {
  if (typeof value === 'string') return { text: read(value) };
  if (Array.isArray(value)) return { list: value.map((item) => valueOf(item, read)) };
  return typeof value === 'object' && value !== null ? { table: entriesOf(value, read) } : value;
}

export function entriesOf(table: Table, read: (text: string) => Text = verbatim): Entries {
  return Object.entries(table).map(([key, value]) => [key, valueOf(value, read)]);
}

/** Whether any text in a part of the model uses a kind of placeholder. */
export function usesPlaceholder(part: unknown, is: Exclude<TextPart, string>['is']): boolean {
  if (typeof part !== 'object' || part === null) return false;
  return ('is' in part && part.is === is) || Object.values(part).some((inner) => usesPlaceholder(inner, is));
}

/** Returns a number's digits, and the AMQP type that a run sends it as. */
export function classifyNumber(value: number): { digits: string; type: 'int' | 'long' | 'double' } {
  if (Number.isInteger(value) && value >= -(2 ** 63) && value < 2 ** 63)
    return { digits: String(BigInt(value)), type: value >= -(2 ** 31) && value < 2 ** 31 ? 'int' : 'long' };
  return { digits: /[.e]/.test(String(value)) ? String(value) : `${value}.0`, type: 'double' };
}
