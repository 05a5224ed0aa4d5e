import { DOMParser, type Element as DomElement, type Node as DomNode } from '@xmldom/xmldom';
import { InputError } from '@/lib/document/io/load';
import { limits } from '@/lib/document/limits';

export const SCHEMAS = 'http://www.springframework.org/schema/';

export interface Element {
  /**
   * The name with its namespace's conventional prefix, such as `rabbit:queue`, whichever prefix the file
   * uses.
   */
  kind: string;
  /** The tag name as written in the file. */
  tag: string;
  line: number;
  attributes: Map<string, string>;
  children: Element[];
  text: string;
  parent?: Element;
}

// Replacements for xmldom's error messages, which quote the file and so could show a password.
const causes: [RegExp, string][] = [
  [/^Opening and ending tag mismatch: "([^"]*)" != "([^"\s]*)/, '<$1> is closed by </$2>'],
  [/^unclosed xml tag\(s\):.* (\S+)$/, 'the file ends before <$1> is closed'],
  [/^entity not found/, 'an entity is used, and Warren expands none; write its text in its place'],
  [/^(EntityRef|entity not matching)/, 'an "&" must be written "&amp;"'],
  [/^Unescaped '<'/, 'a value lacks its closing quote, or holds a "<" that must be written "&lt;"'],
  [/^Attribute (\S+) redefined/, 'the attribute $1 is given twice'],
  [/NamespaceError/, 'a prefix is used that no xmlns attribute declares'],
  [/^comment /, 'a comment is not closed, or holds "--"'],
  [/^missing root/, 'it has no element'],
  [/^(Extra content|Unexpected content)|Only one element/, 'there is more outside the root element'],
  [/xml declaration/, 'the <?xml … ?> declaration is malformed, or is not the first thing in the file'],
  [/doctype|subset|Markup decl/i, 'the DOCTYPE is malformed'],
  [/CDATA/, 'a CDATA section is malformed'],
  [/unexpected end/, 'the file ends within a tag'],
  [/^end tag/, 'a closing tag is malformed'],
  [/attribute|AttValue/i, 'an attribute is not written as name="value"'],
];

function causeOf(message: string): string {
  for (const [pattern, cause] of causes) {
    const match = pattern.exec(message);
    if (match) return cause.replace(/\$(\d)/g, (_mark, group: string) => match[Number(group)] ?? '');
  }
  return 'a tag is malformed';
}

function invalidXml(cause: string, line: number, column: number): InputError {
  return new InputError(`It is not valid XML: ${cause}, at line ${line}, column ${column}.`);
}

function kindOf({ namespaceURI, localName }: DomElement): string {
  const space = (namespaceURI || `${SCHEMAS}beans`).replace(/^https:/, 'http:').replace(SCHEMAS, '');
  return `${space === 'integration/amqp' ? 'int-amqp' : space}:${localName}`;
}

function convert(node: DomElement, depth: number, parent?: Element): Element {
  const line = node.lineNumber ?? 1;
  if (depth > limits.xmlDepth)
    throw invalidXml(`elements are nested more than ${limits.xmlDepth} deep`, line, node.columnNumber ?? 1);
  const attributes = new Map<string, string>();
  for (const { name, localName, namespaceURI, value } of node.attributes) {
    if (namespaceURI === `${SCHEMAS}p` || namespaceURI === `${SCHEMAS}c`)
      attributes.set(`${namespaceURI.slice(-1)}:${localName}`, value);
    else if (!namespaceURI) attributes.set(name, value);
  }
  const element: Element = {
    kind: kindOf(node),
    tag: node.tagName,
    line,
    attributes,
    children: [],
    text: '',
  };
  element.parent = parent;
  for (let child: DomNode | null = node.firstChild; child; child = child.nextSibling) {
    if (child.nodeType === child.ELEMENT_NODE)
      element.children.push(convert(child as DomElement, depth + 1, element));
    else if (child.nodeType === child.TEXT_NODE || child.nodeType === child.CDATA_SECTION_NODE)
      element.text += child.nodeValue;
  }
  return element;
}

/**
 * The parser reports where the last tag or text began. This moves the position on to the faulty closing tag
 * or entity, or to the end of the file.
 */
function locateError(message: string, source: string, line: number, column: number): [number, number] {
  const lines = source.split('\n');
  let at = lines.slice(0, line - 1).reduce((sum, { length }) => sum + length + 1, column - 1);
  if (/^(unclosed xml|unexpected end)/.test(message)) at = source.trimEnd().length;
  const closing = /^Opening and ending tag mismatch: "[^"]*" != "([^"\s]*)/.exec(message);
  if (closing) at = Math.max(at, source.indexOf(`</${closing[1]}`, at));
  const entity = /^entity not (?:found:|matching Reference production: )(.*)/.exec(message);
  if (entity) at = Math.max(at, source.indexOf(entity[1] ?? '', at));
  const before = source.slice(0, at).split('\n');
  return [before.length, (before.at(-1)?.length ?? 0) + 1];
}

const WRAPPER = '<beans>';

/** Reads a file, or a few `rabbit:` elements pasted from one. The parser fetches nothing and expands no entity. */
export function parseXml(text: string): Element {
  const clean = text.replace(/^\uFEFF/, '').replace(/\r\n?/g, '\n');
  const isExcerpt = /^<rabbit:/.test(clean.replace(/<!--[^]*?(?:-->|$)/g, '').trimStart());
  // Replace the declaration with spaces. That keeps every position, and allows blank lines before the
  // declaration.
  const whole = clean.replace(/^\s*<\?xml\s[^>]*\?>/, (declaration) => declaration.replace(/./g, ' '));
  const source = isExcerpt ? `${WRAPPER}${whole}</beans>` : whole;
  let failure: InputError | undefined;
  const parser = new DOMParser({
    xmlns: { rabbit: `${SCHEMAS}rabbit`, beans: `${SCHEMAS}beans`, util: `${SCHEMAS}util` },
    normalizeLineEndings: (input) => input,
    onError(_level, message, { locator }: { locator: { lineNumber?: number; columnNumber?: number } }) {
      if (message.startsWith('Unicode replacement character')) return;
      const [line, column] = locateError(message, source, locator.lineNumber || 1, locator.columnNumber || 1);
      const shift = isExcerpt && line === 1 ? WRAPPER.length : 0;
      failure ??= invalidXml(causeOf(message), line, Math.max(1, column - shift));
      throw failure;
    },
  });
  let root: DomElement | null = null;
  try {
    root = parser.parseFromString(source, 'text/xml').documentElement;
  } catch (error) {
    throw failure ?? invalidXml(causeOf((error as Error).message), 1, 1);
  }
  if (!root) throw invalidXml('it has no element', 1, 1);
  return convert(root, 0);
}

export function childrenOf(element: Element | undefined, kind: string): Element[] {
  return element?.children.filter((child) => child.kind === kind) ?? [];
}

/** An element and all its descendants, in document order. */
export function descendantsOf(element: Element, found: Element[] = []): Element[] {
  found.push(element);
  for (const child of element.children) descendantsOf(child, found);
  return found;
}

/** An attribute's value. Like Spring, this treats a blank attribute as missing. */
export function attribute(element: Element | undefined, name: string): string | undefined {
  const value = element?.attributes.get(name);
  return value?.trim() ? value : undefined;
}

/** Names an element in the report by its tag and line. */
export function describeElement({ tag, line }: Element): string {
  return `<${tag}> at line ${line}`;
}
