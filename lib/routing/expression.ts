import { limits } from '../document/limits';
import { parse, type Node } from './syntax';

// Matches a regular expression as an automaton that is in all its possible states at once, so the time is the
// name's length times the pattern's. The engine's own matcher backtracks, and `^(a+)+$` would stop it for good.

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
  if (!('body' in node)) return false;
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

/** The engine compiles a pattern at its first use, and may then find it too large. */
const LONGEST_NATIVE = 1_000;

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

/** One that takes a character, one that holds only at some positions, or else a choice. */
interface State {
  next: State[];
  takes?: RegExp;
  holds?(position: number): boolean;
  /** The round in which it was last reached. */
  round: number;
}

export class TooLarge extends Error {}

export class Expression {
  /** Whether a backtracking matcher is sure to be quick with it too. */
  readonly isQuick: boolean;
  size = 0;
  /** The engine's own matcher, where it cannot be slow. */
  private readonly native?: RegExp;
  private readonly end = this.state([]);
  private readonly start: State;
  private readonly atoms = new Map<string, RegExp>();
  /** Inner ones first, each with the positions in the current text at which it finds what it looks for. */
  private readonly looks: { start: State; ahead: boolean; found: boolean[] }[] = [];
  private text = '';
  private round = 0;

  /** Throws for one that is not valid. It must have no back-references. */
  constructor(
    source: string,
    private readonly flags: string,
  ) {
    const native = new RegExp(source, flags);
    const root = parse(source);
    if (hasLooseLookbehind(root)) throw new SyntaxError('A lookbehind has no fixed length.');
    this.isQuick = waysOf(root) <= FEW_WAYS;
    if (this.isQuick && source.length <= LONGEST_NATIVE) this.native = native;
    this.start = this.chain([root], this.end, false);
  }

  /** The text may be as long as a name. */
  test(text: string): boolean {
    if (this.native) return this.native.test(text);
    this.text = text;
    for (const look of this.looks) look.found = this.scan(look.start, look.ahead);
    return this.scan(this.start, false).length > 0;
  }

  /** The positions at which a match ends, wherever it began. */
  private scan(start: State, backward: boolean): boolean[] {
    const { text } = this;
    const [ends, waiting]: [boolean[], State[]] = [[], []];
    const taking: State[] = [];
    for (let count = 0; count <= text.length; count++) {
      const [position, round] = [backward ? text.length - count : count, ++this.round];
      for (let state: State | undefined = start; state; state = waiting.pop()) {
        if (state.round === round) continue;
        state.round = round;
        if (state === this.end) ends[position] = true;
        else if (state.takes) taking.push(state);
        else if (state.holds?.(position) ?? true) for (const next of state.next) waiting.push(next);
      }
      const character = text.charAt(backward ? position - 1 : position);
      for (let state = taking.pop(); state; state = taking.pop())
        if (state.takes?.test(character)) waiting.push(state.next[0] as State);
    }
    return ends;
  }

  private state(next: State[], takes?: RegExp, holds?: State['holds']): State {
    if (++this.size > limits.patternStates) throw new TooLarge();
    return { next, takes, holds, round: 0 };
  }

  /** The state from which some parts, in turn, lead to `next`. */
  private chain(parts: Node[], next: State, backward: boolean): State {
    const lastFirst = backward ? parts : parts.toReversed();
    return lastFirst.reduce((after, part) => this.build(part, after, backward), next);
  }

  private build(node: Node, next: State, backward: boolean): State {
    switch (node.type) {
      case 'alternative':
        return this.chain(node.body, next, backward);
      case 'disjunction':
        return this.state(node.body.map((part) => this.build(part, next, backward)));
      case 'group': {
        if (!/look/i.test(node.behavior)) return this.chain(node.body, next, backward);
        // Read backward, a lookahead's matches end where they begin, so one pass finds them all.
        const ahead = /ahead/.test(node.behavior);
        const look = { start: this.chain(node.body, this.end, ahead), ahead, found: [] as boolean[] };
        const wanted = !node.behavior.startsWith('negative');
        this.looks.push(look);
        return this.state([next], undefined, (position) => (look.found[position] ?? false) === wanted);
      }
      case 'quantifier': {
        const { min, max = Infinity, body } = node;
        // With more rounds than a name has characters, the rest can only match nothing.
        const most = limits.shortStringBytes + 1;
        let first = this.state([next]);
        if (max >= most) first.next.push(this.chain(body, first, backward));
        else
          for (let left = max - min; left > 0; left--)
            first = this.state([this.chain(body, first, backward), next]);
        for (let left = Math.min(min, most); left > 0; left--)
          first = this.state([this.chain(body, first, backward)]);
        return first;
      }
      case 'anchor': {
        const anchor = new RegExp(node.raw, 'y');
        return this.state([next], undefined, (position) => {
          anchor.lastIndex = position;
          return anchor.test(this.text);
        });
      }
      default: {
        const atom = this.atoms.get(node.raw) ?? new RegExp(node.raw, this.flags);
        this.atoms.set(node.raw, atom);
        return this.state([next], atom);
      }
    }
  }
}
