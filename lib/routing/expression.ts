import parser, { type RootNode } from 'regjsparser';
import { limits } from '../document/limits';

// Matches a regular expression by the sets of positions that each part can reach. The engine's own matcher
// backtracks, and one pattern such as `^(\w+\.?)+$` would stop the server for hours.

const features = { lookbehind: true, namedGroups: true } as const;

type Node = RootNode<typeof features>;

/** The number of characters that a part matches, where that is always the same. */
function lengthOf(node: Node): number {
  switch (node.type) {
    case 'anchor':
      return 0;
    case 'alternative':
    case 'group':
      return node.type === 'group' && /look/i.test(node.behavior)
        ? 0
        : node.body.reduce((sum, part) => sum + lengthOf(part), 0);
    case 'disjunction':
      return node.body.map(lengthOf).reduce((a, b) => (a === b ? a : NaN));
    case 'quantifier':
      return node.min === node.max ? node.min * lengthOf(node.body[0]) : NaN;
    default:
      return 1;
  }
}

/** PCRE looks behind only for alternatives that each have one length. */
function hasLooseLookbehind(node: Node): boolean {
  if (!('body' in node) || node.type === 'characterClass') return false;
  const [only, another] = node.body;
  const lengths =
    only?.type === 'disjunction' && !another ? only.body.map(lengthOf) : node.body.map(lengthOf);
  return (
    (node.type === 'group' && /behind/.test(node.behavior) && lengths.some(Number.isNaN)) ||
    node.body.some(hasLooseLookbehind)
  );
}

/** Enough for `^(a|b)\..*` on the longest name, and few enough to try them all at each of its positions. */
const FEW_WAYS = 2_000;

/** At most how many ways a backtracking matcher would try, from one position in a name. */
function waysOf(node: Node): number {
  switch (node.type) {
    case 'alternative':
    case 'group':
      return node.body.reduce((product, part) => product * waysOf(part), 1);
    case 'disjunction':
      return node.body.reduce((sum, part) => sum + waysOf(part), 0);
    case 'quantifier':
      return node.body[0].type === 'group' ? Infinity : limits.shortStringBytes + 1;
    default:
      return 1;
  }
}

export class Expression {
  private readonly root: Node;
  /** The engine's own matcher, where it cannot be slow. */
  private readonly native?: RegExp;
  private readonly atoms = new Map<Node, RegExp>();

  /** Throws for one that is not valid. It must have no back-references. */
  constructor(
    source: string,
    private readonly flags: string,
  ) {
    const native = new RegExp(source, flags);
    this.root = parser.parse(source, '', features);
    if (hasLooseLookbehind(this.root)) throw new SyntaxError('A lookbehind has no fixed length.');
    if (waysOf(this.root) <= FEW_WAYS) this.native = native;
  }

  test(text: string): boolean {
    if (this.native) return this.native.test(text);
    const everywhere = Array.from({ length: text.length + 1 }, (_, position) => position);
    const known = new Map<Node, number[][]>();
    const from = (node: Node, starts: number[]): number[] => {
      const ends = known.get(node) ?? [];
      known.set(node, ends);
      return [...new Set(starts.flatMap((start) => (ends[start] ??= reach(node, start))))];
    };
    const through = (parts: Node[], start: number): number[] =>
      parts.reduce((starts, part) => from(part, starts), [start]);

    const reach = (node: Node, start: number): number[] => {
      switch (node.type) {
        case 'alternative':
          return through(node.body, start);
        case 'disjunction':
          return node.body.flatMap((part) => from(part, [start]));
        case 'group': {
          if (!/look/i.test(node.behavior)) return through(node.body, start);
          const found = /behind/.test(node.behavior)
            ? everywhere.some((earlier) => earlier <= start && through(node.body, earlier).includes(start))
            : through(node.body, start).length > 0;
          return found === node.behavior.startsWith('negative') ? [] : [start];
        }
        case 'quantifier': {
          const {
            min,
            max = Infinity,
            body: [part],
          } = node;
          let front = [start];
          // With more rounds than characters, the rest can only match nothing.
          for (let round = 0; round < Math.min(min, text.length + 1); round++) front = from(part, front);
          const ends = new Set(front);
          for (let round = min; round < max && front.length > 0; round++) {
            front = from(part, front).filter((end) => !ends.has(end));
            for (const end of front) ends.add(end);
          }
          return [...ends];
        }
        default: {
          const atom = this.atoms.get(node) ?? new RegExp(node.raw, `${this.flags}y`);
          this.atoms.set(node, atom);
          atom.lastIndex = start;
          return atom.test(text) ? [atom.lastIndex] : [];
        }
      }
    };
    return everywhere.some((start) => from(this.root, [start]).length > 0);
  }
}
