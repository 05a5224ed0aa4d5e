import { isTable, type Json, type Table } from '../../document/table';

/** An element to be written. An attribute that is undefined is left off. */
export interface Tag {
  name: string;
  attributes: Record<string, string | number | boolean | undefined>;
  content: Tag[] | string;
}

export function tag(name: string, attributes: Tag['attributes'] = {}, content: Tag['content'] = []): Tag {
  return { name, attributes, content };
}

/** What XML 1.0 cannot hold, not even as a reference. */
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
 * A text that Spring takes as it is. Each `$` or `#` before a brace becomes an expression that gives that
 * character, which holds in every version, and whether or not the application resolves placeholders.
 */
export function literal(text: string): string {
  // Spring takes a blank attribute for none.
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

/** Without a type Spring sends text, which the broker refuses as a TTL or a length. */
function typed(value: string | number | boolean): { text: string; type?: string } {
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
  if (isTable(value)) return tag('map', {}, entriesOf(value));
  const { text, type } = typed(value);
  return tag('value', { type }, text);
}

export function entriesOf(table: Table): Tag[] {
  return Object.entries(table).map(([name, value]) => {
    const key = literal(name);
    if (typeof value === 'object') return tag('entry', { key }, [valueTag(value)]);
    const { text, type } = typed(value);
    return tag('entry', { key, value: text, 'value-type': type });
  });
}
