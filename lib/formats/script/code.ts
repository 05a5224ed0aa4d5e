import { splitAtPlaceholders, type PlaceholderValues } from '@/lib/document/placeholders';

// Helpers for writing JavaScript. Text from a document must go through `literal` or `template`, which escape
// it.

/** A list or an object that is longer than this is written with one item on each line. */
const WIDTH = 76;

/** JavaScript source, which `literal` writes unchanged instead of quoting it. */
export class Code {
  constructor(readonly source: string) {}
}

const shortEscapes: Record<string, string> = { '\\': '\\\\', '\n': '\\n', '\r': '\\r', '\t': '\\t' };

/** Escapes backslashes and invisible characters. */
function escape(text: string): string {
  return text.replace(
    /[\\\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/gu,
    (character) => shortEscapes[character] ?? `\\u{${character.codePointAt(0)?.toString(16)}}`,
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
  // Unless it is a computed key, `__proto__` sets the object's prototype, even in quotes.
  const key = name === '__proto__' ? `['${name}']` : /^[a-z_$][\w$]*$/i.test(name) ? name : literal(name);
  return value instanceof Code && value.source === key ? key : `${key}: ${literal(value)}`;
}

/** Writes a value as a JavaScript literal. Entries that are undefined are omitted. */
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

/** Writes a call. Arguments that are undefined are omitted. */
export function call(name: string, ...values: unknown[]): string {
  return `${name}(${values
    .filter((value) => value !== undefined)
    .map(literal)
    .join(', ')})`;
}

/** Writes a setup function that destructures the given members from its scope. */
export function setupFunction(members: Iterable<string>, lines: string[]): Code | undefined {
  return lines.length === 0 ? undefined : new Code(`({ ${[...members].join(', ')} }) => ${block(lines)}`);
}

/** The JavaScript expression for each placeholder. */
export type Expressions = { [Name in 'n' | 'key' | 'time' | 'body']?: string } & Pick<
  PlaceholderValues,
  'choose'
>;

function expressionFor(placeholder: string, expressions: Expressions): string | undefined {
  return placeholder.startsWith('choice:')
    ? expressions.choose?.(placeholder.slice('choice:'.length).split('|'))
    : expressions[placeholder as Exclude<keyof Expressions, 'choose'>];
}

/** Converts text with placeholders to a template literal. Text without placeholders is returned unchanged. */
export function template(text: string, expressions: Expressions): string | Code {
  // The literal text before, between and after the expressions.
  const literals = [''];
  const sources: string[] = [];
  for (const [index, part] of splitAtPlaceholders(text).entries()) {
    const source = index % 2 === 0 ? undefined : expressionFor(part, expressions);
    if (source === undefined) literals[sources.length] += index % 2 === 0 ? part : `{{${part}}}`;
    else literals[sources.push(source)] = '';
  }
  if (sources.length === 0) return text;
  const quoted = literals.map((part) => escape(part).replace(/`|\$(?=\{)/g, '\\$&'));
  return new Code(
    `\`${quoted.map((part, at) => (at === 0 ? part : `\${${sources[at - 1]}}${part}`)).join('')}\``,
  );
}

/** Applies `template` to every string in a value. */
export function templateValues(value: unknown, expressions: Expressions): unknown {
  if (typeof value === 'string') return template(value, expressions);
  if (Array.isArray(value)) return value.map((item) => templateValues(item, expressions));
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(
    Object.entries(value).map(([name, inner]) => [name, templateValues(inner, expressions)]),
  );
}
