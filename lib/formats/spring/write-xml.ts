import { isTable, type Json, type Table } from '@/lib/document/table';

/** An XML element to write. Attributes that are undefined are omitted. */
export interface Tag {
  name: string;
  attributes: Record<string, string | number | boolean | undefined>;
  content: Tag[] | string;
}

export function tag(name: string, attributes: Tag['attributes'] = {}, content: Tag['content'] = []): Tag {
  return { name, attributes, content };
}

/** Characters that XML 1.0 forbids, even as character references. */
const FORBIDDEN = /[^\t\n\r\u0020-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;

const entities: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

function escape(text: string): string {
  return text
    .replace(FORBIDDEN, '\ufffd')
    .replace(
      /[&<>"\t\n\r\u007f-\u009f\u2028\u2029]/g,
      (mark) => entities[mark] ?? `&#${mark.charCodeAt(0)};`,
    );
}

export function comment(text: string): string {
  return `<!-- ${text.replace(FORBIDDEN, '\ufffd').replace(/-(?=-)/g, '- ')} -->`;
}

/**
 * Escapes text so that Spring takes it literally. Each `$` or `#` before a brace becomes an expression that
 * gives that character. This works in every Spring version, with or without a placeholder resolver.
 */
export function literal(text: string): string {
  // Spring treats a blank attribute as missing.
  const blank = text !== '' && !/[^\s\p{Cc}]/u.test(text) ? "#{''}" : '';
  return (
    blank +
    text
      .replace(/([$#])(?=\{)/g, "#{'$1'}")
      .replace(FORBIDDEN, (character) => `#{T(java.lang.Character).toString(${character.charCodeAt(0)})}`)
  );
}

export function render({ name, attributes, content }: Tag, indent: string, lines: string[]): void {
  let start = `${indent}<${name}`;
  for (const [key, value] of Object.entries(attributes))
    if (value !== undefined) start += ` ${key}="${escape(String(value))}"`;
  if (typeof content === 'string') lines.push(`${start}>${escape(content)}</${name}>`);
  else if (content.length === 0) lines.push(`${start}/>`);
  else {
    lines.push(`${start}>`);
    for (const child of content) render(child, `${indent}  `, lines);
    lines.push(`${indent}</${name}>`);
  }
}

/** Without a type, Spring sends a string, which the broker refuses as a TTL or a length. */
function toTypedValue(value: string | number | boolean): { text: string; type?: string } {
  if (typeof value === 'string') return { text: literal(value) };
  if (typeof value === 'boolean') return { text: String(value), type: 'java.lang.Boolean' };
  if (!Number.isInteger(value) || Math.abs(value) >= 2 ** 63)
    return { text: String(value), type: 'java.lang.Double' };
  return {
    text: BigInt(value).toString(),
    type: Math.abs(value) < 2 ** 31 ? 'java.lang.Integer' : 'java.lang.Long',
  };
}

function valueTag(value: Json): Tag {
  if (value === null) return tag('null');
  if (Array.isArray(value)) return tag('list', {}, value.map(valueTag));
  if (isTable(value)) return tag('map', {}, entryTags(value));
  const { text, type } = toTypedValue(value);
  return tag('value', { type }, text);
}

export function entryTags(table: Table): Tag[] {
  return Object.entries(table).map(([name, value]) => {
    const key = literal(name);
    if (typeof value === 'object') return tag('entry', { key }, [valueTag(value)]);
    const { text, type } = toTypedValue(value);
    return tag('entry', { key, value: text, 'value-type': type });
  });
}
