// A small YAML writer for maps and lists in block style, with JSON's scalars. The yaml library is too slow
// for 100,000 bindings, and does not escape some characters that older parsers misread.

const PLAIN = /^(?:[A-Za-z/$][\w./$-]*(?: [\w./-]+)*|\d+\.\d+\.\d+)$/;
/** Words that a YAML 1.1 parser reads as a boolean, a number or null. */
const KEYWORD = /^(?:y|n|yes|no|on|off|true|false|null|e-?\d+)$/i;
/** Characters that YAML forbids, and characters that YAML 1.1 reads as a line break. */
const UNPRINTABLE = /[\u007f-\u009f\u2028\u2029\ufeff\ufffe\uffff]/g;
/** A longer key must be marked with `?`. */
const MAX_SIMPLE_KEY_LENGTH = 1_000;

function scalar(value: unknown): string {
  // YAML 1.1 needs a decimal point before an exponent.
  if (typeof value !== 'string') return String(value).replace(/^(-?\d+)e/, '$1.0e');
  if (PLAIN.test(value) && !KEYWORD.test(value)) return value;
  return JSON.stringify(value).replace(
    UNPRINTABLE,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/**
 * The items of a list or the entries of a map, each with its `-` or `key:`. Entries that are undefined are
 * omitted.
 */
function childrenOf(value: object, indent: string): [mark: string, inner: unknown][] {
  if (Array.isArray(value)) return value.map((item: unknown) => ['-', item]);
  const entries: [string, unknown][] = value instanceof Map ? [...value] : Object.entries(value);
  return entries
    .filter(([, inner]) => inner !== undefined)
    .map(([name, inner]) => {
      const key = scalar(name);
      return [key.length > MAX_SIMPLE_KEY_LENGTH ? `? ${key}\n${indent}:` : `${key}:`, inner];
    });
}

/** `prefix` starts the value's first line, and `indent` starts its nested lines. */
function write(prefix: string, value: unknown, indent: string, lines: string[]): void {
  if (typeof value !== 'object' || value === null) {
    lines.push(`${prefix} ${scalar(value)}`);
    return;
  }
  const parts = childrenOf(value, indent);
  const isItem = prefix.endsWith('-');
  if (parts.length === 0) lines.push(`${prefix} ${Array.isArray(value) ? '[]' : '{}'}`);
  else if (prefix !== '' && !isItem) lines.push(prefix);
  for (const [index, [marker, inner]] of parts.entries())
    write(index === 0 && isItem ? `${prefix} ${marker}` : indent + marker, inner, `${indent}  `, lines);
}

/** Writes YAML that has the same meaning in versions 1.1 and 1.2. */
export function toYaml(value: object): string {
  const lines: string[] = [];
  write('', value, '', lines);
  return `${lines.join('\n')}\n`;
}
