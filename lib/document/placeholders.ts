import { limits } from './limits';
import { isEmpty, type Json } from './table';

const PLACEHOLDER = /\{\{(n|key|time|body|choice:[^{}]*)\}\}/g;

/** The values of the placeholders, such as `{{n}}`. A placeholder without a value stays in the text. */
export interface PlaceholderValues {
  n?: number;
  key?: string;
  /** Milliseconds since the run began. */
  time?: number;
  body?: string;
  /** Picks one of the options. It is called once for each `{{choice:a|b}}`. */
  choose?(options: string[]): string;
}

export function hasPlaceholders(text: string): boolean {
  return text.includes('{{') && text.search(PLACEHOLDER) >= 0;
}

/** Splits `a{{n}}b` into `['a', 'n', 'b']`: literal text at even indexes, and placeholders at odd indexes. */
export function splitAtPlaceholders(text: string): string[] {
  return text.split(PLACEHOLDER);
}

/** Recently used texts, already split. A producer fills in the same few texts for every message. */
const templateCache = new Map<string, string[]>();
const CACHE_LIMITS = { templates: 500, characters: 1_000 };

function templateOf(text: string): string[] {
  let parts = templateCache.get(text);
  if (parts) return parts;
  parts = splitAtPlaceholders(text);
  if (templateCache.size >= CACHE_LIMITS.templates) templateCache.clear();
  if (text.length <= CACHE_LIMITS.characters) templateCache.set(text, parts);
  return parts;
}

/**
 * Fills in a text's placeholders in one pass, so a value is never expanded again. Stops once the result is
 * too long for a body.
 */
export function fillPlaceholders(
  text: string,
  values: PlaceholderValues,
  escape: (value: string) => string = String,
): string {
  if (!text.includes('{{')) return text;
  const parts = templateOf(text);
  let filled = parts[0] as string;
  for (let index = 1; index < parts.length && filled.length <= limits.bodyCharacters; index += 2) {
    const name = parts[index] as string;
    const value = name.startsWith('choice:')
      ? values.choose?.(name.slice('choice:'.length).split('|'))
      : values[name as Exclude<keyof PlaceholderValues, 'choose'>];
    filled += (value === undefined ? `{{${name}}}` : escape(String(value))) + parts[index + 1];
  }
  return filled;
}

function mayContainPlaceholders(value: unknown): boolean {
  if (typeof value === 'string') return value.includes('{{');
  return (
    typeof value === 'object' &&
    value !== null &&
    !isEmpty(value) &&
    Object.values(value).some(mayContainPlaceholders)
  );
}

/**
 * Fills in every string inside a table or a list. A value without placeholders is returned without being
 * copied.
 */
export function fillPlaceholdersDeep<Value extends Json | object>(
  value: Value,
  values: PlaceholderValues,
): Value {
  if (typeof value === 'string') return fillPlaceholders(value, values) as Value;
  if (!mayContainPlaceholders(value)) return value;
  if (Array.isArray(value)) return value.map((item: Json) => fillPlaceholdersDeep(item, values)) as Value;
  return Object.fromEntries(
    Object.entries(value as object).map(([name, inner]) => [name, fillPlaceholdersDeep(inner, values)]),
  ) as Value;
}

const MAX_SAMPLES = 100;

/**
 * Example results of a text for the first message. They cover each option of each choice, but not every
 * combination.
 */
export function sampleExpansions(text: string): string[] {
  let maxOptions = 1;
  const sample = (index: number): string =>
    fillPlaceholders(text, {
      n: 1,
      time: 0,
      choose: (options) => {
        maxOptions = Math.max(maxOptions, options.length);
        return options[index % options.length] ?? '';
      },
    });
  const samples: string[] = [];
  for (let index = 0; index < Math.min(maxOptions, MAX_SAMPLES); index++) samples.push(sample(index));
  return [...new Set(samples)];
}
