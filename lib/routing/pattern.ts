import { limits } from '../document/limits';
import { Expression, TooLarge } from './expression';

/** Back-references, and PCRE syntax that JavaScript lacks or would silently interpret differently. */
const PCRE_ONLY = /\\[^bBdDfnrsStwW]|\[:\^?\w+:\]|\(\?(?![:=!]|<[=!]|<\w+>)|\(\*|[*+?}]\+|\[\^?\]/;
/** JavaScript syntax that PCRE refuses. In PCRE, a `]` at the start of a class does not close it. */
const NOT_PCRE = /\\[uUlL]|\[\^?\][^\]]*$/;

/** The cache is cleared when it holds more than this many automaton states and results. */
const KEPT = 1_000_000;

/** The match limit that RabbitMQ is given for a risky pattern. Its own limit is ten million. */
const BROKER_TRIES = 20_000;

type Pattern = (((name: string) => boolean) & { isQuick: boolean }) | 'invalid' | 'unknown';

const compiled = new Map<string, Pattern>();
let kept = 0;

/** RabbitMQ matches bytes, not characters, so `.` matches half of an `é`. */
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
  // An escaped symbol is a literal in both dialects.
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

/**
 * Compiles a policy's pattern. The result is `unknown` if it uses PCRE features that Warren lacks, or is too
 * large.
 */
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

/**
 * Adds a low match limit to a pattern that may backtrack. RabbitMQ treats a name that exceeds the limit as no
 * match.
 */
export function bridled(pattern: string): string {
  const read = readPattern(pattern);
  return typeof read !== 'string' && read.isQuick ? pattern : `(*LIMIT_MATCH=${BROKER_TRIES})${pattern}`;
}

export function patternMatches(pattern: string, name: string): boolean {
  const matches = readPattern(pattern);
  return typeof matches !== 'string' && matches(name);
}
