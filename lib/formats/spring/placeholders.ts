export interface PlaceholderSource {
  valueOf(name: string): string | undefined;
  /** Called for each placeholder that has no value, with its default if it has one. */
  onMissing(name: string, fallback?: string): void;
}

/** Properties can form a cycle, or double in size at every step. Real files stay far below these limits. */
const MAX_STEPS = 200;
const MAX_LENGTH = 65_536;

class ExpansionLimitExceeded extends Error {}

/** Maps the offset of each `{` to its closing brace, and to the first `:` that is not in a nested brace. */
function matchBraces(text: string): Map<number, { end: number; colon?: number }> {
  const braces = new Map<number, { end: number; colon?: number }>();
  const open: { start: number; colon?: number }[] = [];
  for (const { 0: mark, index } of text.matchAll(/[{}]|(?<!\\):/g)) {
    const inner = open.at(-1);
    if (mark === '{') open.push({ start: index });
    else if (inner && mark === ':') inner.colon ??= index;
    else if (inner) braces.set(inner.start, { end: index, colon: open.pop()?.colon });
  }
  return braces;
}

/**
 * Fills in `${name}` and `${name:default}` as Spring does. Returns undefined if the expansion exceeds the
 * limits.
 */
export function fillPlaceholders(whole: string, source: PlaceholderSource): string | undefined {
  let steps = 0;
  const fill = (text: string): string => {
    if (!text.includes('${')) return text;
    const braces = matchBraces(text);
    let [filled, from] = ['', 0];
    for (let start; (start = text.indexOf('${', from)) >= 0;) {
      const brace = braces.get(start + 1);
      if (!brace || text[start - 1] === '\\') {
        filled += `${text.slice(from, brace ? start - 1 : start)}\${`;
        from = start + 2;
        continue;
      }
      if (++steps > MAX_STEPS) throw new ExpansionLimitExceeded();
      const { end, colon } = brace;
      const name = fill(text.slice(start + 2, colon ?? end)).replaceAll('\\:', ':');
      const given = source.valueOf(name);
      const written = given ?? (colon === undefined ? undefined : text.slice(colon + 1, end));
      const value = written === undefined ? undefined : fill(written);
      // Do not ask for a name that still contains an unfilled placeholder.
      if (given === undefined && !name.includes('${')) source.onMissing(name, value);
      filled += text.slice(from, start) + (value ?? text.slice(start, end + 1));
      if (filled.length > MAX_LENGTH) throw new ExpansionLimitExceeded();
      from = end + 1;
    }
    return filled + text.slice(from);
  };
  try {
    return fill(whole);
  } catch (error) {
    if (error instanceof ExpansionLimitExceeded) return undefined;
    throw error;
  }
}
