import { createScanner, findNodeAtLocation, parseTree, printParseErrorCode, visit } from 'jsonc-parser';
import { InputError } from '@/lib/document/io/load';
import { limits } from '@/lib/document/limits';

// Parses hand-written JSON, with comments and trailing commas. The value itself comes from JSON.parse,
// because jsonc-parser loses a key named `__proto__`.

export interface LooseJson {
  value: unknown;
  /** Describes what parsing lost: duplicate keys, and digits of very large numbers. */
  lost: string[];
  /** The offset of the value at a path, or of its nearest ancestor that exists. */
  offsetOf(path: PropertyKey[]): number;
}

const errorCauses: Record<string, string> = {
  InvalidSymbol: 'this is no JSON value; text and names need straight double quotes',
  InvalidNumberFormat: 'this is not a number',
  PropertyNameExpected: 'a name in double quotes is expected',
  ValueExpected: 'a value is expected',
  ColonExpected: 'a colon is expected',
  CommaExpected: 'a comma is expected',
  CloseBraceExpected: 'a closing } is expected',
  CloseBracketExpected: 'a closing ] is expected',
  EndOfFileExpected: 'more follows the end of the value',
  UnexpectedEndOfComment: 'a comment is not closed',
  UnexpectedEndOfString: 'a text has no closing quote',
  UnexpectedEndOfNumber: 'a number is cut short',
  InvalidUnicode: 'a text has \\u without four hexadecimal digits',
  InvalidEscapeCharacter: 'a text has a backslash that escapes nothing; write \\\\ for one',
  InvalidCharacter: 'a text has a tab or another control character; write \\t for a tab',
};

function formatPosition(line: number, column: number): string {
  return `line ${line + 1}, column ${column + 1}`;
}

export function formatOffset(text: string, offset: number): string {
  const lines = text.slice(0, offset).split('\n');
  return formatPosition(lines.length - 1, lines.at(-1)?.length ?? 0);
}

/** Replaces comments and trailing commas with spaces, so that everything else keeps its line and column. */
function toStrictJson(text: string): string {
  const scanner = createScanner(text);
  const blanks: [from: number, to: number][] = [];
  let [last, beforeLast, lastAt] = ['', '', 0];
  for (scanner.scan(); scanner.getTokenOffset() < text.length; scanner.scan()) {
    const from = scanner.getTokenOffset();
    const character = text.charAt(from);
    if (character === '#') {
      const end = text.indexOf('\n', from);
      scanner.setPosition(end < 0 ? text.length : end);
    }
    if (character === '#' || (/^\/[/*]/.test(text.slice(from, from + 2)) && !scanner.getTokenError())) {
      blanks.push([from, scanner.getPosition()]);
    } else if (!' \t\n'.includes(character)) {
      if (last === ',' && '}]'.includes(character) && !'{[,:'.includes(beforeLast))
        blanks.push([lastAt, lastAt + 1]);
      [beforeLast, last, lastAt] = [last, character, from];
    }
  }
  let done = 0;
  const pieces = blanks
    .sort(([a], [b]) => a - b)
    .map(([from, to]) => text.slice(done, from) + text.slice(from, (done = to)).replace(/[^\n]/g, ' '));
  return pieces.join('') + text.slice(done);
}

/** Throws at the first syntax error. Returns what JSON.parse would lose silently. */
function validateJson(json: string): string[] {
  const lost: string[] = [];
  const open: Set<string>[] = [];
  const fail = (line: number, column: number, cause: string): never => {
    throw new InputError(`It is not valid JSON at ${formatPosition(line, column)}: ${cause}.`);
  };
  const enter = (_offset: number, _length: number, line: number, column: number): void => {
    if (open.push(new Set()) > limits.fileDepth)
      throw new InputError(
        `It is nested more than ${limits.fileDepth} levels deep at ${formatPosition(line, column)}.`,
      );
  };
  const leave = (): void => void open.pop();
  visit(json, {
    onObjectBegin: enter,
    onArrayBegin: enter,
    onObjectEnd: leave,
    onArrayEnd: leave,
    onObjectProperty(name, _offset, _length, line, column) {
      const names = open.at(-1);
      if (names?.has(name))
        lost.push(`The first "${name}": it comes again at ${formatPosition(line, column)}.`);
      names?.add(name);
    },
    onLiteralValue(value, offset, length, line, column) {
      if (typeof value !== 'number' || Math.abs(value) <= Number.MAX_SAFE_INTEGER) return;
      if (!Number.isFinite(value)) fail(line, column, 'this number is too large');
      const written = json.slice(offset, offset + length);
      if (/^-?\d+$/.test(written) && written !== String(value))
        lost.push(
          `The last digits of ${written} at ${formatPosition(line, column)}: it is read as ${value}.`,
        );
    },
    onError(code, offset, _length, line, column) {
      const cause = errorCauses[printParseErrorCode(code)] ?? 'it cannot be read';
      fail(line, column, offset < json.length ? cause : `it ends too soon, where ${cause}`);
    },
  });
  return lost;
}

function parseIfStrict(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

export function parseLooseJson(text: string): LooseJson {
  // Try strict JSON first. Large files are machine-written, and have no comments to remove.
  const value = parseIfStrict(text);
  const json = value === undefined ? toStrictJson(text) : text;
  const lost = validateJson(json);
  return {
    value: value ?? JSON.parse(json),
    lost,
    offsetOf(path) {
      const tree = parseTree(json);
      for (let length = path.length; tree && length >= 0; length--) {
        const node = findNodeAtLocation(tree, path.slice(0, length) as (string | number)[]);
        if (node) return (node.parent?.type === 'property' ? node.parent : node).offset;
      }
      return 0;
    },
  };
}
