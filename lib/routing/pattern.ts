import { limits } from '../document/limits';
import { Expression, TooLarge } from './expression';

/** Back-references, and PCRE syntax that JavaScript lacks or would quietly read as something else. */
const PCRE_ONLY = /\\[^bBdDfnrsStwW]|\[:\^?\w+:\]|\(\?(?![:=!]|<[=!]|<\w+>)|\(\*|[*+?}]\+|\[\^?\]/;
/** JavaScript's syntax that PCRE refuses. There, a `]` at the start of a class does not close it. */
const NOT_PCRE = /\\[uUlL]|\[\^?\][^\]]*$/;

/** States of patterns and their answers, all told, after which they are forgotten. */
const KEPT = 1_000_000;

/** The tries that RabbitMQ gets from one position in a name. Its own limit is ten million. */
const BROKER_TRIES = 20_000;

type Pattern = (((name: string) => boolean) & { isQuick: boolean }) | 'invalid' | 'unknown';

const compiled = new Map<string, Pattern>();
let kept = 0;

/** The broker matches bytes, so that `.` is half of an `é`. */
function asBytes(text: string): string {
  if (!/[^\0-\x7f]/.test(text)) return text;
  return [...new TextEncoder().encode(text)].map((byte) => String.fromCharCode(byte)).join('');
}

function compile(pattern: string): Pattern {
  if (pattern.length > limits.patternStates) return 'unknown';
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
    kept += expression.size;
    const matches = (name: string): boolean => {
      let answer = answers.get(name);
      if (answer !== undefined) return answer;
      answers.set(name, (answer = expression.test(asBytes(name).slice(0, limits.shortStringBytes))));
      kept++;
      return answer;
    };
    return Object.assign(matches, { isQuick: expression.isQuick });
  } catch (error) {
    return error instanceof TooLarge ? 'unknown' : 'invalid';
  }
}

/** A policy's pattern. `unknown` is PCRE that only RabbitMQ can read, or more of it than Warren does. */
export function readPattern(pattern: string): Pattern {
  if (kept > KEPT) {
    compiled.clear();
    kept = 0;
  }
  let result = compiled.get(pattern);
  if (result !== undefined) return result;
  compiled.set(pattern, (result = compile(pattern)));
  kept += pattern.length;
  return result;
}

/** RabbitMQ backtracks, and takes a name that it gives up on for no match. This has it give up soon. */
export function bridled(pattern: string): string {
  const read = readPattern(pattern);
  return typeof read !== 'string' && read.isQuick ? pattern : `(*LIMIT_MATCH=${BROKER_TRIES})${pattern}`;
}

export function patternMatches(pattern: string, name: string): boolean {
  const matches = readPattern(pattern);
  return typeof matches !== 'string' && matches(name);
}
