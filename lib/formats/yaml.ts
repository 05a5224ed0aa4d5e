// The YAML library is too slow for 100,000 bindings, and leaves characters bare that older parsers misread.
// All that is needed here is maps and lists in block style, with JSON's scalars.

const PLAIN = /^(?:[A-Za-z/$][\w./$-]*(?: [\w./-]+)*|\d+\.\d+\.\d+)$/;
/** What parsers of version 1.1 take for a boolean, a number or null. */
const KEYWORD = /^(?:y|n|yes|no|on|off|true|false|null|e-?\d+)$/i;
/** What YAML does not let stand in a file, and what its version 1.1 takes for a line break. */
const UNPRINTABLE = /[\u007f-\u009f\u2028\u2029\ufeff\ufffe\uffff]/g;
/** A longer key must be marked with `?`. */
const LONGEST_KEY = 1_000;

function scalar(value: unknown): string {
  // Version 1.1 wants a point before an exponent.
  if (typeof value !== 'string') return String(value).replace(/^(-?\d+)e/, '$1.0e');
  if (PLAIN.test(value) && !KEYWORD.test(value)) return value;
  return JSON.stringify(value).replace(
    UNPRINTABLE,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** Each item of a list or entry of a map, with what stands before it. An entry that is undefined is left off. */
function partsOf(value: object, indent: string): [mark: string, inner: unknown][] {
  if (Array.isArray(value)) return value.map((item: unknown) => ['-', item]);
  const entries: [string, unknown][] = value instanceof Map ? [...value] : Object.entries(value);
  return entries
    .filter(([, inner]) => inner !== undefined)
    .map(([name, inner]) => {
      const key = scalar(name);
      return [key.length > LONGEST_KEY ? `? ${key}\n${indent}:` : `${key}:`, inner];
    });
}

/** `lead` is what the value's first line starts with, and `indent` is for the lines within it. */
function write(lead: string, value: unknown, indent: string, lines: string[]): void {
  if (typeof value !== 'object' || value === null) {
    lines.push(`${lead} ${scalar(value)}`);
    return;
  }
  const parts = partsOf(value, indent);
  const isItem = lead.endsWith('-');
  if (parts.length === 0) lines.push(`${lead} ${Array.isArray(value) ? '[]' : '{}'}`);
  else if (lead !== '' && !isItem) lines.push(lead);
  for (const [index, [mark, inner]] of parts.entries())
    write(index === 0 && isItem ? `${lead} ${mark}` : indent + mark, inner, `${indent}  `, lines);
}

/** YAML that means the same to parsers of its versions 1.1 and 1.2. */
export function toYaml(value: object): string {
  const lines: string[] = [];
  write('', value, '', lines);
  return `${lines.join('\n')}\n`;
}
