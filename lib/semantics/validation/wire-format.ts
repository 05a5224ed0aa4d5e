import { limits } from '@/lib/document/limits';
import { byteLength, isEmpty, isTable, type Json, type Table } from '@/lib/document/table';
import type { Violation } from './violation';

/** amqplib encodes a table into a fixed buffer of 64 KiB, and the frame needs room for its other fields. */
const MAX_TABLE_BYTES = 60_000;

/** One UTF-16 code unit takes at most this many bytes in UTF-8. */
const MAX_BYTES_PER_CODE_UNIT = 3;

const LONE_SURROGATE = /\p{Surrogate}/u;

/**
 * Rejects half of a surrogate pair. JSON can hold it, but AMQP would send a replacement character, and a URL
 * cannot encode it.
 */
export function checkWellFormed(text: string, what: string): Violation | undefined {
  const index = text.search(LONE_SURROGATE);
  if (index < 0) return undefined;
  const escape = `\\u${text.charCodeAt(index).toString(16)}`;
  return {
    code: 406,
    explanation: `The ${what} has half of a Unicode character (the lone surrogate ${escape}), which UTF-8 cannot encode. Remove it.`,
  };
}

/** Why a text cannot be sent as an AMQP short string: it is too long, or malformed. */
export function checkShortString(text: string, what: string): Violation | undefined {
  if (
    text.length * MAX_BYTES_PER_CODE_UNIT <= limits.shortStringBytes ||
    byteLength(text) <= limits.shortStringBytes
  )
    return checkWellFormed(text, what);
  return {
    code: 406,
    explanation: `The ${what} is ${byteLength(text)} bytes long, and AMQP allows ${limits.shortStringBytes}. Shorten it.`,
  };
}

/** An upper bound on the encoded size of a value. */
function wireBytes(value: Json): number {
  if (typeof value === 'string') return 5 + byteLength(value);
  if (typeof value !== 'object' || value === null) return 9;
  return Object.entries(value).reduce((sum, [key, inner]) => sum + 1 + byteLength(key) + wireBytes(inner), 5);
}

function namesIn(value: Json): string[] {
  if (Array.isArray(value)) return value.flatMap(namesIn);
  return isTable(value) ? Object.entries(value).flatMap(([name, inner]) => [name, ...namesIn(inner)]) : [];
}

/** Why a table cannot be sent: it is too large, or one of its names is not a valid short string. */
export function checkTable(table: Table): Violation | undefined {
  if (isEmpty(table)) return undefined;
  if (wireBytes(table) > MAX_TABLE_BYTES) {
    return {
      code: 406,
      explanation: `Headers or arguments may take up ${MAX_TABLE_BYTES} bytes, and these take more.`,
    };
  }
  return namesIn(table)
    .map((name) => checkShortString(name, 'name of a header or argument'))
    .find(Boolean);
}
