/** PCRE syntax that JavaScript lacks, or would quietly read as something else. */
const PCRE_ONLY = /\\[^bBdDfnrsStwW\W\d]|\[:\^?\w+:\]|\(\?(?![:=!]|<[=!]|<\w+>)|\(\*|[*+?}]\+|\[\^?\]/;

const compiled = new Map<string, RegExp | 'invalid' | 'unknown'>();
const KEPT_PATTERNS = 1_000;

/** The broker matches bytes, so that `.` is half of an `é`. */
function asBytes(text: string): string {
  return [...new TextEncoder().encode(text)].map((byte) => String.fromCharCode(byte)).join('');
}

function compile(pattern: string): RegExp | 'invalid' | 'unknown' {
  const ignoresCase = pattern.startsWith('(?i)');
  const source = asBytes(pattern.slice(ignoresCase ? 4 : 0)).replace(
    /\\./gs,
    (escape) => ({ '\\A': '^', '\\z': '$', '\\Z': '$' })[escape] ?? escape,
  );
  // An escaped sign means itself in both dialects.
  if (PCRE_ONLY.test(source.replace(/\\\W/g, 'x'))) return 'unknown';
  try {
    return new RegExp(source, ignoresCase ? 'i' : '');
  } catch {
    return 'invalid';
  }
}

/** A policy's pattern. `unknown` is PCRE that only RabbitMQ can read. */
export function readPattern(pattern: string): RegExp | 'invalid' | 'unknown' {
  if (compiled.size > KEPT_PATTERNS) compiled.clear();
  const result = compiled.get(pattern) ?? compile(pattern);
  compiled.set(pattern, result);
  return result;
}

export function patternMatches(pattern: string, name: string): boolean {
  const expression = readPattern(pattern);
  return typeof expression !== 'string' && expression.test(asBytes(name));
}
