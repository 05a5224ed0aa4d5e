import { limits } from '@/lib/document/limits';
import { parseRegex, type RegexNode } from './regex-parser';

// Matches a regular expression with a nondeterministic automaton, in time proportional to the name's length
// times the pattern's. JavaScript's RegExp backtracks, so a pattern such as `^(a+)+$` could block the
// process.

/** The number of characters that a node matches, or NaN if that varies. */
function lengthOf(node: RegexNode): number {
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
function hasVariableLookbehind(node: RegexNode): boolean {
  if (!('body' in node)) return false;
  const [only, another] = node.body;
  const lengths =
    only?.type === 'disjunction' && !another ? only.body.map(lengthOf) : node.body.map(lengthOf);
  return (
    (node.type === 'group' && /behind/.test(node.behavior) && lengths.some(Number.isNaN)) ||
    node.body.some(hasVariableLookbehind)
  );
}

/** Enough for `^(a|b)\..*` on the longest name, and few enough to try them all at each position. */
const MAX_BACKTRACKING_PATHS = 2_000;

/** V8 compiles a pattern at its first use, and may only then find it too large. */
const MAX_NATIVE_LENGTH = 1_000;

/** An upper bound on the paths that a backtracking matcher tries from one position in a name. */
function countBacktrackingPaths(node: RegexNode): number {
  switch (node.type) {
    case 'alternative':
    case 'group':
      return node.body.reduce((product, part) => product * countBacktrackingPaths(part), 1);
    case 'disjunction':
      return node.body.reduce((sum, part) => sum + countBacktrackingPaths(part), 0);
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
  consumes?: RegExp;
  assertion?(position: number): boolean;
  /** The round of `scan` in which the state was last reached. */
  round: number;
}

export class PatternTooLargeError extends Error {}

export class LinearRegex {
  /** Whether a backtracking matcher is certain to be fast with this pattern. */
  readonly isSafeToBacktrack: boolean;
  size = 0;
  /** JavaScript's RegExp, which is used when it cannot be slow. */
  private readonly native?: RegExp;
  private readonly end = this.addState([]);
  private readonly start: State;
  private readonly atoms = new Map<string, RegExp>();
  /** Innermost first. `found` marks the positions in the current text at which the lookaround matches. */
  private readonly lookarounds: { start: State; ahead: boolean; found: boolean[] }[] = [];
  private text = '';
  private round = 0;

  /** Throws if the pattern is invalid. The pattern must have no back-references. */
  constructor(
    source: string,
    private readonly flags: string,
  ) {
    const native = new RegExp(source, flags);
    const root = parseRegex(source);
    if (hasVariableLookbehind(root)) throw new SyntaxError('A lookbehind has no fixed length.');
    this.isSafeToBacktrack = countBacktrackingPaths(root) <= MAX_BACKTRACKING_PATHS;
    if (this.isSafeToBacktrack && source.length <= MAX_NATIVE_LENGTH) this.native = native;
    this.start = this.chain([root], this.end, false);
  }

  /** The text must be no longer than an AMQP name. */
  test(text: string): boolean {
    if (this.native) return this.native.test(text);
    this.text = text;
    for (const lookaround of this.lookarounds)
      lookaround.found = this.scan(lookaround.start, lookaround.ahead);
    return this.scan(this.start, false).length > 0;
  }

  /** The positions at which a match ends, wherever it began. */
  private scan(start: State, backward: boolean): boolean[] {
    const { text } = this;
    const [ends, waiting]: [boolean[], State[]] = [[], []];
    const taking: State[] = [];
    for (let count = 0; count <= text.length; count++) {
      const [position, round] = [backward ? text.length - count : count, ++this.round];
      for (let addState: State | undefined = start; addState; addState = waiting.pop()) {
        if (addState.round === round) continue;
        addState.round = round;
        if (addState === this.end) ends[position] = true;
        else if (addState.consumes) taking.push(addState);
        else if (addState.assertion?.(position) ?? true) for (const next of addState.next) waiting.push(next);
      }
      const character = text.charAt(backward ? position - 1 : position);
      for (let addState = taking.pop(); addState; addState = taking.pop())
        if (addState.consumes?.test(character)) waiting.push(addState.next[0] as State);
    }
    return ends;
  }

  private addState(next: State[], consumes?: RegExp, assertion?: State['assertion']): State {
    if (++this.size > limits.patternStates) throw new PatternTooLargeError();
    return { next, consumes, assertion, round: 0 };
  }

  /** Builds the states that match `parts` in sequence and then lead to `next`. Returns the first state. */
  private chain(parts: RegexNode[], next: State, backward: boolean): State {
    const lastFirst = backward ? parts : parts.toReversed();
    return lastFirst.reduce((after, part) => this.build(part, after, backward), next);
  }

  private build(node: RegexNode, next: State, backward: boolean): State {
    switch (node.type) {
      case 'alternative':
        return this.chain(node.body, next, backward);
      case 'disjunction':
        return this.addState(node.body.map((part) => this.build(part, next, backward)));
      case 'group': {
        if (!/look/i.test(node.behavior)) return this.chain(node.body, next, backward);
        // A lookahead is scanned backward, so its matches end at their start positions and one pass finds
        // them all.
        const ahead = /ahead/.test(node.behavior);
        const lookaround = { start: this.chain(node.body, this.end, ahead), ahead, found: [] as boolean[] };
        const wanted = !node.behavior.startsWith('negative');
        this.lookarounds.push(lookaround);
        return this.addState(
          [next],
          undefined,
          (position) => (lookaround.found[position] ?? false) === wanted,
        );
      }
      case 'quantifier': {
        const { min, max = Infinity, body } = node;
        // Repeats beyond the length of the longest name can only match the empty string.
        const maxRepeats = limits.shortStringBytes + 1;
        let first = this.addState([next]);
        if (max >= maxRepeats) first.next.push(this.chain(body, first, backward));
        else
          for (let left = max - min; left > 0; left--)
            first = this.addState([this.chain(body, first, backward), next]);
        for (let left = Math.min(min, maxRepeats); left > 0; left--)
          first = this.addState([this.chain(body, first, backward)]);
        return first;
      }
      case 'anchor': {
        const anchor = new RegExp(node.raw, 'y');
        return this.addState([next], undefined, (position) => {
          anchor.lastIndex = position;
          return anchor.test(this.text);
        });
      }
      default: {
        const atom = this.atoms.get(node.raw) ?? new RegExp(node.raw, this.flags);
        this.atoms.set(node.raw, atom);
        return this.addState([next], atom);
      }
    }
  }
}
