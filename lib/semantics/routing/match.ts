import type { Binding } from '@/lib/document/schema';
import { getEntry, sameOnWire, type Json, type Table } from '@/lib/document/table';

/** An empty key has no words, while `.` has two empty ones. */
export function splitWords(key: string): string[] {
  return key === '' ? [] : key.split('.');
}

/** Takes time proportional to the pattern's words times the key's words, however many `#` there are. */
export function topicMatches(pattern: string, key: string): boolean {
  const keyWords = splitWords(key);
  // reached[n]: the pattern so far can match exactly the first n words of the key.
  let reached = [true, ...keyWords.map(() => false)];
  for (const word of splitWords(pattern)) {
    const before = reached;
    const first = before.indexOf(true);
    if (first < 0) return false;
    reached = before.map((_, n) =>
      word === '#' ? n >= first : before[n - 1] === true && (word === '*' || word === keyWords[n - 1]),
    );
  }
  return reached[keyWords.length] === true;
}

export const matchModes = ['all', 'any', 'all-with-x', 'any-with-x'] as const;

export function headersMatch(wanted: Table, headers: Table): boolean {
  const mode = String(getEntry(wanted, 'x-match') ?? 'all');
  const conditions = Object.entries(wanted).filter(
    ([name]) => name !== 'x-match' && (mode.endsWith('-with-x') || !name.startsWith('x-')),
  );
  // A null in the binding requires only that the header is present.
  const holds = ([name, value]: [string, Json]): boolean =>
    Object.hasOwn(headers, name) && (value === null || sameOnWire(value, headers[name]));
  return mode.startsWith('any') ? conditions.some(holds) : conditions.every(holds);
}

export const exchangeTypes = ['direct', 'fanout', 'topic', 'headers'] as const;

export function isStandardType(type: string): boolean {
  return (exchangeTypes as readonly string[]).includes(type);
}

/** False for a plugin's exchange type, whose routing only the broker knows. */
export function bindingMatches(type: string, binding: Binding, keys: string[], headers: Table): boolean {
  switch (type) {
    case 'direct':
      return keys.includes(binding.routing_key);
    case 'fanout':
      return true;
    case 'topic':
      return keys.some((key) => topicMatches(binding.routing_key, key));
    case 'headers':
      return headersMatch(binding.arguments, headers);
    default:
      return false;
  }
}

/** The keys that a message is routed by: its own, and those in its CC and BCC headers. */
export function routingKeys(routingKey: string, headers: Table): string[] {
  if (headers.CC === undefined && headers.BCC === undefined) return [routingKey];
  const extra = ['CC', 'BCC'].map((name) => getEntry(headers, name)).filter(Array.isArray);
  return [routingKey, ...extra.flat().filter((key): key is string => typeof key === 'string')];
}
