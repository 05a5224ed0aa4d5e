import {
  isCollection,
  isMap,
  isNode,
  isScalar,
  LineCounter,
  parseDocument,
  stringify,
  visit,
  type Document as YamlDocument,
  type YAMLError,
} from 'yaml';
import { limits } from '../limits';
import type { Document } from '../schema';
import type { Json } from '../table';
import { InputError, loadDocument, parseJson, ShapeError, ParseError } from './load';
import { toJson, toPlain } from './save';

// Documents as JSON or YAML text. The YAML library is large, so the page loads this module on demand.

export type TextFormat = 'json' | 'yaml';

export interface TextSpan {
  from: number;
  to: number;
}

export function toText(document: Document, format: TextFormat): string {
  if (format === 'json') return toJson(document);
  // Quoted strings keep all their spaces and line breaks, which block scalars may not.
  return stringify(toPlain(document), {
    lineWidth: 0,
    blockQuote: false,
    doubleQuotedAsJSON: true,
    aliasDuplicateObjects: false,
  });
}

/** The parser's own check is quadratic, which is too slow for an AsyncAPI file with 20,000 channels. */
function findRepeatedKeys(parsed: YamlDocument): { message: string; pos: [number] }[] {
  const found: { message: string; pos: [number] }[] = [];
  visit(parsed, {
    Map(_key, { items }) {
      const seen = new Set<unknown>();
      for (const { key } of items) {
        if (!isScalar(key)) continue;
        if (seen.has(key.value))
          found.push({ message: 'Map keys must be unique', pos: [key.range?.[0] ?? 0] });
        seen.add(key.value);
      }
    },
  });
  return found;
}

/**
 * The offset at which the nesting exceeds the limit. The parser itself stops only when its stack overflows.
 */
function findTooDeepOffset(parsed: YamlDocument): number | undefined {
  let offset: number | undefined;
  visit(parsed, {
    Collection(_key, { range }, path) {
      if (path.length < limits.fileDepth || path.filter(isCollection).length < limits.fileDepth)
        return undefined;
      offset = range?.[0] ?? 0;
      return visit.BREAK;
    },
  });
  return offset;
}

/** Throws at the first mistake in a parsed document. `others` are further problems to count as mistakes. */
export function requireValidYaml(
  parsed: YamlDocument,
  lineCounter: LineCounter,
  others: YAMLError[] = [],
): void {
  const offset = findTooDeepOffset(parsed);
  if (offset !== undefined) {
    const { line, col } = lineCounter.linePos(offset);
    throw new ParseError(
      `It is nested more than ${limits.fileDepth} levels deep at line ${line}, column ${col}.`,
      offset,
    );
  }
  const [error] = [...parsed.errors, ...findRepeatedKeys(parsed), ...others];
  if (error) {
    const { line, col } = lineCounter.linePos(error.pos[0]);
    throw new ParseError(
      `It is not valid YAML: ${error.message} at line ${line}, column ${col}.`,
      error.pos[0],
    );
  }
}

/** YAML can represent infinities and circular values, which a document cannot hold. This throws for those. */
export function toJsonValue(parsed: YamlDocument): Json {
  const finite = (_key: string, value: unknown): unknown => {
    if (typeof value === 'number' && !Number.isFinite(value))
      throw new Error(`${value} is not a number that can be sent`);
    return value;
  };
  try {
    return JSON.parse(JSON.stringify(parsed.toJS(), finite)) as Json;
  } catch (cause) {
    throw new Error((cause as Error).message.split('\n')[0], { cause });
  }
}

export function parseYaml(text: string): unknown {
  const lineCounter = new LineCounter();
  const parsed = parseDocument(text, {
    lineCounter,
    prettyErrors: false,
    uniqueKeys: false,
    logLevel: 'error',
  });
  requireValidYaml(parsed, lineCounter, parsed.warnings);
  if (parsed.contents === null || (isScalar(parsed.contents) && parsed.contents.source === ''))
    throw new InputError(text.includes('#') ? 'It is empty, apart from comments.' : 'It is empty.');
  try {
    return toJsonValue(parsed);
  } catch (cause) {
    throw new InputError(`It is not valid YAML: ${(cause as Error).message}.`);
  }
}

/** A document is YAML if it has `warren:` at the start of a line, and JSON otherwise. */
export function detectTextFormat(text: string): TextFormat {
  return !/^\s*[{[]/.test(text) && /^\uFEFF?["']?warren["']? *:/m.test(text) ? 'yaml' : 'json';
}

export function loadText(text: string, format: TextFormat = detectTextFormat(text)): Document {
  return loadDocument(format === 'json' ? parseJson(text) : parseYaml(text));
}

/** Returns a function that finds the value at a path in the text, or else its nearest ancestor. */
export function createPathLocator(text: string): (path: PropertyKey[]) => TextSpan {
  const parsed = parseDocument(text);
  return function locate(path): TextSpan {
    if (path.length === 0) return { from: 0, to: Math.min(1, text.length) };
    const [parent, node] = [parsed.getIn(path.slice(0, -1), true), parsed.getIn(path, true)];
    const pair = isMap(parent)
      ? parent.items.find(({ key }) => isScalar(key) && key.value === path.at(-1))
      : undefined;
    const marked = isMap(node) && !pair ? node.items[0] : pair;
    const [first, last] = marked
      ? [marked.key, isScalar(marked.value) ? marked.value : marked.key]
      : [node, node];
    return isNode(first) && isNode(last) && first.range && last.range
      ? { from: first.range[0], to: last.range[1] }
      : locate(path.slice(0, -1));
  };
}

/** The position in the text of each part of an error that `loadText` threw. */
export function locateErrors(error: InputError, text: string): (TextSpan & { message: string })[] {
  if (error instanceof ShapeError) {
    const locate = createPathLocator(text);
    return error.fieldErrors.map(({ path, message }) => ({ ...locate(path), message }));
  }
  // A ParseError without an offset comes from JSON.parse.
  const offset = error instanceof ParseError ? (error.offset ?? guessJsonErrorOffset(text)) : 0;
  const from = Math.max(0, Math.min(offset, text.length - 1));
  return [{ from, to: Math.min(from + 1, text.length), message: error.message }];
}

function guessJsonErrorOffset(json: string): number {
  const trailingComma = json.search(/,\s*[\]}]/);
  return (
    parseDocument(json, { schema: 'json' }).errors[0]?.pos[0] ??
    (trailingComma < 0 ? json.length : trailingComma)
  );
}
