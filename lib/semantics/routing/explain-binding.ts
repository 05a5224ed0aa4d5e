import type { Binding } from '@/lib/document/schema';
import { getEntry, sameOnWire, type Json, type Table } from '@/lib/document/table';
import { splitWords } from './match';

// Explains why a binding matches a message or does not. In a reason, `backticks` mark text from the message
// or the binding.

/** A word of a topic pattern, or a header. `fits` is absent if the part was not compared. */
export interface MatchPart {
  text: string;
  fits?: boolean;
}

export interface MatchExplanation {
  matches: boolean;
  parts: MatchPart[];
  reason: string;
  /** The match is by a key in the CC or BCC header, not by the routing key. */
  byCcKey?: true;
}

/** Wraps text in backticks. A backtick inside the text is replaced by a look-alike character. */
export const inlineCode = (text: string): string =>
  text === '' ? 'empty' : `\`${text.replaceAll('`', 'ˋ')}\``;

const formatValue = (value: Json | undefined): string => inlineCode(JSON.stringify(value));

/**
 * Why matching fails at `pattern[index]`. `taken` lists how many key words the pattern before it can have
 * matched.
 */
function describeTopicMismatch(key: string[], pattern: string[], index: number, taken: number[]): string {
  const [word = '', previous] = [pattern[index], pattern[index - 1]];
  const [first = 0] = taken;
  if (first >= key.length) {
    const had = key.length === 0 ? 'has no words' : `ends at word ${key.length}`;
    return `The key ${had}, and ${inlineCode(word)} needs ${key.length === 0 ? 'one' : 'another'}.`;
  }
  if (previous === '#') return `No word${first > 0 ? ` after word ${first}` : ''} is ${inlineCode(word)}.`;
  if (taken.length === 1)
    return `Word ${first + 1} is ${inlineCode(key[first] ?? '')}, not ${inlineCode(word)}.`;
  return `Nowhere does ${inlineCode(word)} follow a match of ${inlineCode(pattern.slice(0, index).join('.'))}.`;
}

function explainTopic(patternText: string, keyText: string): MatchExplanation {
  const [pattern, key] = [splitWords(patternText), splitWords(keyText)];
  const partsTo = (failed: number): MatchPart[] =>
    pattern.map((text, index) => ({ text, fits: index > failed ? undefined : index < failed }));

  let taken = [0];
  for (const [index, word] of pattern.entries()) {
    const [minTaken = 0] = taken;
    const next =
      word === '#'
        ? Array.from({ length: key.length - minTaken + 1 }, (_, more) => minTaken + more)
        : taken
            .filter((count) => count < key.length && (word === '*' || word === key[count]))
            .map((count) => count + 1);
    if (next.length === 0)
      return {
        matches: false,
        parts: partsTo(index),
        reason: describeTopicMismatch(key, pattern, index, taken),
      };
    taken = next;
  }
  const maxTaken = taken.at(-1) ?? 0;
  const parts = partsTo(Infinity);
  if (maxTaken === key.length) return { matches: true, parts, reason: 'Every word fits.' };
  const rest = key.slice(maxTaken).join('.');
  const reason = `The pattern ends, and the key goes on with ${rest === '' ? 'an empty word' : inlineCode(rest)}.`;
  return { matches: false, parts: [...parts, { text: '…', fits: false }], reason };
}

function explainDirect(wanted: string, key: string): MatchExplanation {
  const matches = wanted === key;
  const note = /[*#]/.test(wanted) ? ' A direct exchange has no wildcards.' : '';
  const reason = matches
    ? 'The key is exactly this.'
    : `The key is ${inlineCode(key)}, not ${inlineCode(wanted)}.${note}`;
  return { matches, parts: [{ text: wanted, fits: matches }], reason };
}

function explainHeaders(wanted: Table, headers: Table): MatchExplanation {
  const mode = String(getEntry(wanted, 'x-match') ?? 'all');
  const needsAll = !mode.startsWith('any');
  const compared = Object.entries(wanted)
    .filter(([name]) => name !== 'x-match')
    .map(([name, value]): MatchPart & { note?: string } => {
      const text = value === null ? name : `${name}=${JSON.stringify(value)}`;
      const own = getEntry(headers, name);
      if (name.startsWith('x-') && !mode.endsWith('-with-x'))
        return { text, note: `${inlineCode(mode)} ignores ${inlineCode(name)}.` };
      if (own === undefined) return { text, fits: false, note: `${inlineCode(name)} is missing.` };
      if (value === null || sameOnWire(own, value)) return { text, fits: true };
      return {
        text,
        fits: false,
        note: `${inlineCode(name)} is ${formatValue(own)}, not ${formatValue(value)}.`,
      };
    });
  const counted = compared.filter(({ fits }) => fits !== undefined);
  const matches = needsAll ? counted.every(({ fits }) => fits) : counted.some(({ fits }) => fits);
  const rule =
    counted.length === 0
      ? `With no header to compare, ${inlineCode(mode)} matches ${matches ? 'everything' : 'nothing'}.`
      : needsAll
        ? 'All of these must fit.'
        : 'One of these must fit.';
  const reason = [rule, ...compared.flatMap(({ note }) => note ?? [])].join(' ');
  return { matches, parts: compared.map(({ text, fits }) => ({ text, fits })), reason };
}

/** `keys` are the routing key, then any CC and BCC keys. Returns undefined for a plugin's exchange type. */
export function explainBinding(
  type: string,
  binding: Binding,
  keys: string[],
  headers: Table,
): MatchExplanation | undefined {
  if (type === 'fanout') return { matches: true, parts: [], reason: 'A fanout exchange ignores the key.' };
  if (type === 'headers') return explainHeaders(binding.arguments, headers);
  if (type !== 'direct' && type !== 'topic') return undefined;

  const [own, ...copies] = keys.map((key) =>
    (type === 'topic' ? explainTopic : explainDirect)(binding.routing_key, key),
  );
  const index = copies.findIndex(({ matches }) => matches);
  if (!own || own.matches || copies.length === 0) return own;
  if (index < 0) return { ...own, reason: `${own.reason} No key in CC or BCC matches either.` };
  return {
    ...(copies[index] as MatchExplanation),
    reason: `The key ${inlineCode(keys[index + 1] ?? '')}, from CC or BCC, matches.`,
    byCcKey: true,
  };
}
