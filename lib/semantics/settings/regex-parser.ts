// Parses the structure of a pattern that RegExp has already accepted. Atoms stay as text, for RegExp to
// match. A parser from a library would add 12 KB of Unicode tables to the first page load.

export type RegexNode =
  | { type: 'anchor' | 'atom'; raw: string }
  | { type: 'alternative' | 'disjunction'; body: RegexNode[] }
  | { type: 'group'; behavior: string; body: RegexNode[] }
  | { type: 'quantifier'; min: number; max?: number; body: [RegexNode] };

/** The start of a group, a quantifier, a class, an escape, or any other character. */
const TOKEN = /\((?:\?(?:[:=!]|<[=!]|<\w+>))?|(?:[*+?]|\{\d+(?:,\d*)?\})\??|\[(?:\\.|[^\]\\])*\]|\\.|./gs;

const behaviors = new Map([
  ['(?=', 'lookahead'],
  ['(?!', 'negativeLookahead'],
  ['(?<=', 'lookbehind'],
  ['(?<!', 'negativeLookbehind'],
]);

function boundsOf(token: string): { min: number; max?: number } | undefined {
  if (token[0] === '?') return { min: 0, max: 1 };
  if (token[0] === '*' || token[0] === '+') return { min: Number(token[0] === '+') };
  const [, min, max = min] = /^\{(\d+)(?:,(\d*))?\}/.exec(token) ?? [];
  return min === undefined ? undefined : { min: Number(min), max: max ? Number(max) : undefined };
}

/** The pattern must have no back-references, and no escape that is longer than one character. */
export function parseRegex(source: string): RegexNode {
  const tokens = (source.match(TOKEN) ?? []).reverse();
  const read = (): RegexNode => {
    const alternatives: RegexNode[] = [];
    let body: RegexNode[] = [];
    for (let raw; (raw = tokens.pop()) !== undefined && raw !== ')';) {
      const bounds = boundsOf(raw);
      if (bounds) body.push({ type: 'quantifier', ...bounds, body: [body.pop() as RegexNode] });
      else if (raw[0] === '(')
        body.push({ type: 'group', behavior: behaviors.get(raw) ?? 'normal', body: [read()] });
      else if (raw !== '|') body.push({ type: /^(?:[$^]|\\[bB])$/.test(raw) ? 'anchor' : 'atom', raw });
      else {
        alternatives.push({ type: 'alternative', body });
        body = [];
      }
    }
    const last: RegexNode = { type: 'alternative', body };
    return alternatives.length === 0 ? last : { type: 'disjunction', body: [...alternatives, last] };
  };
  return read();
}
