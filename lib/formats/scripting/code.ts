import { fill, type Values } from '../../document/placeholders';

// Writes JavaScript. Text from a document gets into it only through `literal` and `template`.

/** A list or an object that would be longer than this gets a line for each item. */
const WIDTH = 76;

/** An expression, as opposed to a text to be quoted. */
export class Code {
  constructor(readonly source: string) {}
}

const short: Record<string, string> = { '\\': '\\\\', '\n': '\\n', '\r': '\\r', '\t': '\\t' };

/** Also spells out what a reader could not see. */
function escape(text: string): string {
  return text.replace(
    /[\\\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/gu,
    (character) => short[character] ?? `\\u{${character.codePointAt(0)?.toString(16)}}`,
  );
}

export function indent(lines: string[]): string {
  return lines.join('\n').replace(/^(?=.)/gm, '  ');
}

export function block(lines: string[]): string {
  return lines.length === 0 ? '{}' : `{\n${indent(lines)}\n}`;
}

function enclose(open: string, items: string[], close: string): string {
  const line = items.join(', ');
  if (line.length > WIDTH || line.includes('\n'))
    return `${open}\n${indent(items.map((item) => `${item},`))}\n${close}`;
  return open === '{' && line !== '' ? `{ ${line} }` : `${open}${line}${close}`;
}

function property([name, value]: [string, unknown]): string {
  // Written plainly, even in quotes, this one would set the object's prototype.
  const key = name === '__proto__' ? `['${name}']` : /^[a-z_$][\w$]*$/i.test(name) ? name : literal(name);
  return value instanceof Code && value.source === key ? key : `${key}: ${literal(value)}`;
}

/** Entries that are undefined are left out. */
export function literal(value: unknown): string {
  if (value instanceof Code) return value.source;
  if (typeof value === 'string') return `'${escape(value).replaceAll("'", "\\'")}'`;
  if (Array.isArray(value)) return enclose('[', value.map(literal), ']');
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  return enclose(
    '{',
    Object.entries(value)
      .filter(([, inner]) => inner !== undefined)
      .map(property),
    '}',
  );
}

export function unlessEmpty<Value extends object>(value: Value): Value | undefined {
  return Object.values(value).some((inner) => inner !== undefined) ? value : undefined;
}

/** Arguments that are undefined are left out. */
export function call(name: string, ...values: unknown[]): string {
  return `${name}(${values
    .filter((value) => value !== undefined)
    .map(literal)
    .join(', ')})`;
}

/** A setup function that takes some of its scope's members. */
export function setup(members: Iterable<string>, lines: string[]): Code | undefined {
  return lines.length === 0 ? undefined : new Code(`({ ${[...members].join(', ')} }) => ${block(lines)}`);
}

/** What each placeholder stands for, as an expression. */
export type Expressions = { [Name in 'n' | 'key' | 'time' | 'body']?: string } & Pick<Values, 'choose'>;

/** A text with its placeholders as expressions. */
export function template(text: string, expressions: Expressions): string | Code {
  let mark = '\0.';
  while (text.includes(mark)) mark += '.';
  const sources: string[] = [];
  const parts = fill(text, expressions as Values, (source) => {
    sources.push(source);
    return mark;
  }).split(mark);
  if (sources.length === 0) return text;
  const quoted = parts.map((part) => escape(part).replace(/`|\$(?=\{)/g, '\\$&'));
  return new Code(
    `\`${quoted.map((part, at) => (at === 0 ? part : `\${${sources[at - 1]}}${part}`)).join('')}\``,
  );
}

/** The same for every text within a value. */
export function templates(value: unknown, expressions: Expressions): unknown {
  if (typeof value === 'string') return template(value, expressions);
  if (Array.isArray(value)) return value.map((item) => templates(item, expressions));
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(
    Object.entries(value).map(([name, inner]) => [name, templates(inner, expressions)]),
  );
}
