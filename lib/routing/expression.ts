import { limits } from '../document/limits';
import { parse, type Node } from './syntax';

// Matches a regular expression with a nondeterministic automaton, in time proportional to the name's length
// times the pattern's. JavaScript's RegExp backtracks, so a pattern such as `^(a+)+$` could block the
// process.

/** The number of characters that a node matches, or NaN if that varies. */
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

/** PCRE accepts a lookbehind only if each of its alternatives has a fixed length. */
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

/** Enough for `^(a|b)\..*` on the longest name, and few enough to try them all at each position. */
const FEW_WAYS = 2_000;

/** V8 compiles a pattern at its first use, and may only then find it too large. */
const LONGEST_NATIVE = 1_000;

/** An upper bound on the paths that a backtracking matcher tries from one position in a name. */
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

/**
 * A state of the automaton. It consumes a character, or asserts something about the position, or only
 * branches.
 */
interface State {
  next: State[];
  takes?: RegExp;
  holds?(position: number): boolean;
  /** The round of `scan` in which the state was last reached. */
  round: number;
}

export class TooLarge extends Error {}

export class Expression {
  /** Whether a backtracking matcher is certain to be fast with this pattern. */
  readonly isQuick: boolean;
  size = 0;
  /** JavaScript's RegExp, which is used when it cannot be slow. */
  private readonly native?: RegExp;
  private readonly end = this.state([]);
  private readonly start: State;
  private readonly atoms = new Map<string, RegExp>();
  /** Innermost first. `found` marks the positions in the current text at which the lookaround matches. */
  private readonly looks: { start: State; ahead: boolean; found: boolean[] }[] = [];
  private text = '';
  private round = 0;

  /** Throws if the pattern is invalid. The pattern must have no back-references. */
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

  /** The text must be no longer than an AMQP name. */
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

  /** Builds the states that match `parts` in sequence and then lead to `next`. Returns the first state. */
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
        // A lookahead is scanned backward, so its matches end at their start positions and one pass finds
        // them all.
        const ahead = /ahead/.test(node.behavior);
        const look = { start: this.chain(node.body, this.end, ahead), ahead, found: [] as boolean[] };
        const wanted = !node.behavior.startsWith('negative');
        this.looks.push(look);
        return this.state([next], undefined, (position) => (look.found[position] ?? false) === wanted);
      }
      case 'quantifier': {
        const { min, max = Infinity, body } = node;
        // Repeats beyond the length of the longest name can only match the empty string.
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
