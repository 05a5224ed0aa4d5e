import type { Binding } from '../document/schema';
import { entry, sameOnWire, type Json, type Table } from '../document/table';
import { words } from './match';

// Explains why a binding matches a message or does not. In a reason, `backticks` mark text from the message
// or the binding.

/** A word of a topic pattern, or a header. `fits` is absent if the part was not compared. */
export interface Part {
  text: string;
  fits?: boolean;
}

export interface Verdict {
  matches: boolean;
  parts: Part[];
  reason: string;
}

/** Wraps text in backticks. A backtick inside the text is replaced by a look-alike character. */
export const code = (text: string): string => (text === '' ? 'empty' : `\`${text.replaceAll('`', 'ˋ')}\``);

const shown = (value: Json | undefined): string => code(JSON.stringify(value));

/**
 * Why matching fails at `pattern[index]`. `taken` lists how many key words the pattern before it can have
 * matched.
 */
function stuck(key: string[], pattern: string[], index: number, taken: number[]): string {
  const [word = '', previous] = [pattern[index], pattern[index - 1]];
  const [first = 0] = taken;
  if (first >= key.length) {
    const had = key.length === 0 ? 'has no words' : `ends at word ${key.length}`;
    return `The key ${had}, and ${code(word)} needs ${key.length === 0 ? 'one' : 'another'}.`;
  }
  if (previous === '#') return `No word${first > 0 ? ` after word ${first}` : ''} is ${code(word)}.`;
  if (taken.length === 1) return `Word ${first + 1} is ${code(key[first] ?? '')}, not ${code(word)}.`;
  return `Nowhere does ${code(word)} follow a match of ${code(pattern.slice(0, index).join('.'))}.`;
}

function byTopic(patternText: string, keyText: string): Verdict {
  const [pattern, key] = [words(patternText), words(keyText)];
  const partsTo = (failed: number): Part[] =>
    pattern.map((text, index) => ({ text, fits: index > failed ? undefined : index < failed }));

  let taken = [0];
  for (const [index, word] of pattern.entries()) {
    const [least = 0] = taken;
    const next =
      word === '#'
        ? Array.from({ length: key.length - least + 1 }, (_, more) => least + more)
        : taken
            .filter((count) => count < key.length && (word === '*' || word === key[count]))
            .map((count) => count + 1);
    if (next.length === 0)
      return { matches: false, parts: partsTo(index), reason: stuck(key, pattern, index, taken) };
    taken = next;
  }
  const most = taken.at(-1) ?? 0;
  const parts = partsTo(Infinity);
  if (most === key.length) return { matches: true, parts, reason: 'Every word fits.' };
  const rest = key.slice(most).join('.');
  const reason = `The pattern ends, and the key goes on with ${rest === '' ? 'an empty word' : code(rest)}.`;
  return { matches: false, parts: [...parts, { text: '…', fits: false }], reason };
}

function byKey(wanted: string, key: string): Verdict {
  const matches = wanted === key;
  const note = /[*#]/.test(wanted) ? ' A direct exchange has no wildcards.' : '';
  const reason = matches
    ? 'The key is exactly this.'
    : `The key is ${code(key)}, not ${code(wanted)}.${note}`;
  return { matches, parts: [{ text: wanted, fits: matches }], reason };
}

function byHeaders(wanted: Table, headers: Table): Verdict {
  const mode = String(entry(wanted, 'x-match') ?? 'all');
  const needsAll = !mode.startsWith('any');
  const judged = Object.entries(wanted)
    .filter(([name]) => name !== 'x-match')
    .map(([name, value]): Part & { note?: string } => {
      const text = value === null ? name : `${name}=${JSON.stringify(value)}`;
      const own = entry(headers, name);
      if (name.startsWith('x-') && !mode.endsWith('-with-x'))
        return { text, note: `${code(mode)} ignores ${code(name)}.` };
      if (own === undefined) return { text, fits: false, note: `${code(name)} is missing.` };
      if (value === null || sameOnWire(own, value)) return { text, fits: true };
      return { text, fits: false, note: `${code(name)} is ${shown(own)}, not ${shown(value)}.` };
    });
  const counted = judged.filter(({ fits }) => fits !== undefined);
  const matches = needsAll ? counted.every(({ fits }) => fits) : counted.some(({ fits }) => fits);
  const rule =
    counted.length === 0
      ? `With no header to compare, ${code(mode)} matches ${matches ? 'everything' : 'nothing'}.`
      : needsAll
        ? 'All of these must fit.'
        : 'One of these must fit.';
  const reason = [rule, ...judged.flatMap(({ note }) => note ?? [])].join(' ');
  return { matches, parts: judged.map(({ text, fits }) => ({ text, fits })), reason };
}

/** `keys` are the routing key, then any CC and BCC keys. Returns undefined for a plugin's exchange type. */
export function whyBinding(
  type: string,
  binding: Binding,
  keys: string[],
  headers: Table,
): Verdict | undefined {
  if (type === 'fanout') return { matches: true, parts: [], reason: 'A fanout exchange ignores the key.' };
  if (type === 'headers') return byHeaders(binding.arguments, headers);
  if (type !== 'direct' && type !== 'topic') return undefined;

  const [own, ...copies] = keys.map((key) => (type === 'topic' ? byTopic : byKey)(binding.routing_key, key));
  const index = copies.findIndex(({ matches }) => matches);
  if (!own || own.matches || copies.length === 0) return own;
  if (index < 0) return { ...own, reason: `${own.reason} No key in CC or BCC matches either.` };
  return {
    ...(copies[index] as Verdict),
    reason: `The key ${code(keys[index + 1] ?? '')}, from CC or BCC, matches.`,
  };
}
