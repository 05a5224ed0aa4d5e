import { limits } from '../document/limits';
import { Expression } from './expression';

/** Back-references, and PCRE syntax that JavaScript lacks or would quietly read as something else. */
const PCRE_ONLY = /\\[^bBdDfnrsStwW]|\[:\^?\w+:\]|\(\?(?![:=!]|<[=!]|<\w+>)|\(\*|[*+?}]\+|\[\^?\]/;
/** JavaScript's syntax that PCRE refuses. There, a `]` at the start of a class does not close it. */
const NOT_PCRE = /\\[uUlL]|\[\^?\][^\]]*$/;

const KEPT_PATTERNS = 1_000;
const KEPT_NAMES = 20_000;

type Pattern = ((name: string) => boolean) | 'invalid' | 'unknown';

const compiled = new Map<string, Pattern>();

/** The broker matches bytes, so that `.` is half of an `é`. */
function asBytes(text: string): string {
  return [...new TextEncoder().encode(text)].map((byte) => String.fromCharCode(byte)).join('');
}

function compile(pattern: string): Pattern {
  const ignoresCase = pattern.startsWith('(?i)');
  const source = asBytes(pattern.slice(ignoresCase ? 4 : 0)).replace(
    /\\./gs,
    (escape) => ({ '\\A': '^', '\\z': '$', '\\Z': '$' })[escape] ?? escape,
  );
  // An escaped sign means itself in both dialects.
  const syntax = source.replace(/\\\W/g, 'x');
  if (NOT_PCRE.test(syntax) && !syntax.includes('\\Q')) return 'invalid';
  if (PCRE_ONLY.test(syntax)) return 'unknown';
  try {
    const [expression, answers] = [
      new Expression(source, ignoresCase ? 'i' : ''),
      new Map<string, boolean>(),
    ];
    return (name) => {
      if (answers.size > KEPT_NAMES) answers.clear();
      const answer = answers.get(name) ?? expression.test(asBytes(name).slice(0, limits.shortStringBytes));
      answers.set(name, answer);
      return answer;
    };
  } catch {
    return 'invalid';
  }
}

/** A policy's pattern. `unknown` is PCRE that only RabbitMQ can read. */
export function readPattern(pattern: string): Pattern {
  if (compiled.size > KEPT_PATTERNS) compiled.clear();
  const result = compiled.get(pattern) ?? compile(pattern);
  compiled.set(pattern, result);
  return result;
}

export function patternMatches(pattern: string, name: string): boolean {
  const matches = readPattern(pattern);
  return typeof matches !== 'string' && matches(name);
}
