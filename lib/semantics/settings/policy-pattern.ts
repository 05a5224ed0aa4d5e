import { limits } from '@/lib/document/limits';
import { LinearRegex, PatternTooLargeError } from './linear-regex';

/** Back-references, and PCRE syntax that JavaScript lacks or would silently interpret differently. */
const PCRE_ONLY = /\\[^bBdDfnrsStwW]|\[:\^?\w+:\]|\(\?(?![:=!]|<[=!]|<\w+>)|\(\*|[*+?}]\+|\[\^?\]/;
/** JavaScript syntax that PCRE refuses. In PCRE, a `]` at the start of a class does not close it. */
const NOT_PCRE = /\\[uUlL]|\[\^?\][^\]]*$/;

/** The cache is cleared when it holds more than this many automaton states and results. */
const MAX_CACHE_SIZE = 1_000_000;

/** The match limit that RabbitMQ is given for a risky pattern. Its own limit is ten million. */
const BROKER_MATCH_LIMIT = 20_000;

type CompiledPattern = (((name: string) => boolean) & { isSafeToBacktrack: boolean }) | 'invalid' | 'unknown';

const cache = new Map<string, CompiledPattern>();
let cacheSize = 0;

/** RabbitMQ matches bytes, not characters, so `.` matches half of an `é`. */
function asBytes(text: string): string {
  if (!/[^\0-\x7f]/.test(text)) return text;
  return [...new TextEncoder().encode(text)].map((byte) => String.fromCharCode(byte)).join('');
}

function compile(pattern: string): CompiledPattern {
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
    const [expression, results] = [
      new LinearRegex(source, ignoresCase ? 'i' : ''),
      new Map<string, boolean>(),
    ];
    cacheSize += expression.size;
    const matches = (name: string): boolean => {
      let matched = results.get(name);
      if (matched !== undefined) return matched;
      results.set(name, (matched = expression.test(asBytes(name).slice(0, limits.shortStringBytes))));
      cacheSize++;
      return matched;
    };
    return Object.assign(matches, { isSafeToBacktrack: expression.isSafeToBacktrack });
  } catch (error) {
    return error instanceof PatternTooLargeError ? 'unknown' : 'invalid';
  }
}

/**
 * Compiles a policy's pattern. The result is `unknown` if it uses PCRE features that Warren lacks, or is too
 * large.
 */
export function compilePattern(pattern: string): CompiledPattern {
  if (cacheSize > MAX_CACHE_SIZE) {
    cache.clear();
    cacheSize = 0;
  }
  let result = cache.get(pattern);
  if (result !== undefined) return result;
  cache.set(pattern, (result = compile(pattern)));
  cacheSize += pattern.length;
  return result;
}

/**
 * Adds a low match limit to a pattern that may backtrack. RabbitMQ treats a name that exceeds the limit as no
 * match.
 */
export function withMatchLimit(pattern: string): string {
  const read = compilePattern(pattern);
  return typeof read !== 'string' && read.isSafeToBacktrack
    ? pattern
    : `(*LIMIT_MATCH=${BROKER_MATCH_LIMIT})${pattern}`;
}

export function patternMatches(pattern: string, name: string): boolean {
  const matches = compilePattern(pattern);
  return typeof matches !== 'string' && matches(name);
}
