import { limits } from './limits';

export type Json = string | number | boolean | null | Json[] | { [key: string]: Json };

/** An AMQP field table: arguments, headers or a policy's definition. */
export type Table = Record<string, Json>;

export function isTable(value: unknown): value is Table {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function isWithinDepth(value: unknown, depth: number = limits.tableDepth): boolean {
  if (typeof value !== 'object' || value === null) return true;
  return depth > 0 && Object.values(value).every((inner) => isWithinDepth(inner, depth - 1));
}

/** Reads an own entry only, because a name such as `constructor` is a valid header name. */
export function getEntry(table: Table, key: string): Json | undefined {
  return Object.hasOwn(table, key) ? table[key] : undefined;
}

export function isEmpty(table: object): boolean {
  for (const _key in table) return false;
  return true;
}

/** The approximate number of characters in a value. */
export function countCharacters(value: Json | undefined): number {
  if (typeof value !== 'object' || value === null) return typeof value === 'string' ? value.length : 1;
  let characters = 0;
  for (const key in value) characters += key.length + countCharacters((value as Table)[key]);
  return characters;
}

/** A copy with one entry set, or removed when the value is undefined. */
export function withEntry(table: Table, key: string, value: Json | undefined): Table {
  if (value !== undefined) return { ...table, [key]: value };
  return Object.fromEntries(Object.entries(table).filter(([name]) => name !== key));
}

/** JSON with sorted keys, so that equal values give equal text. */
export function canonicalJson(value: unknown): string {
  return JSON.stringify(value, (_key, inner: unknown) =>
    isTable(inner) ? Object.fromEntries(Object.entries(inner).sort(([a], [b]) => (a < b ? -1 : 1))) : inner,
  );
}

export function deepEqual(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  const isPlain = (value: unknown): boolean => typeof value === 'string' || typeof value === 'boolean';
  return !isPlain(a) && !isPlain(b) && canonicalJson(a) === canonicalJson(b);
}

const encoder = new TextEncoder();

export function byteLength(text: string): number {
  return /[^\0-\x7f]/.test(text) ? encoder.encode(text).length : text.length;
}

/**
 * Whether RabbitMQ considers two values equal. It treats a nested table as a list, so the order of entries
 * matters.
 */
export function sameOnWire(a: Json | undefined, b: Json | undefined): boolean {
  return a === b || JSON.stringify(a) === JSON.stringify(b);
}
