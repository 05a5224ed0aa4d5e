import { splitWords } from '@/lib/semantics/routing/match';

// Sets of routing keys, as automata that read a key one word at a time. After a word, a set becomes the set of
// the endings that may follow: after `order`, the pattern `order.*.paid` is `*.paid`. These are Brzozowski
// derivatives. Equal sets of patterns are one object, so `===` compares them.

/** A pattern, as its first word and the rest. The empty pattern has no `rest`. */
export interface Pattern {
  id: number;
  word: string;
  /** False for a literal word. In a direct exchange's binding, `*` and `#` are literal too. */
  isWildcard: boolean;
  rest?: Pattern;
}

/** What a set becomes after each word that it names, and after any other word. */
export interface Transitions {
  byWord: Map<string, KeySet>;
  other: KeySet;
}

export interface KeySet {
  id: number;
  patterns: Pattern[];
  /** Whether the set has the key that ends here. */
  matchesEnd: boolean;
  transitions?: Transitions;
}

const END: Pattern = { id: 0, word: '', isWildcard: false };
const ANY_ENDING: Pattern = { id: 1, word: '#', isWildcard: true, rest: END };

export const NO_KEYS: KeySet = { id: 0, patterns: [], matchesEnd: false };
export const ALL_KEYS: KeySet = { id: 1, patterns: [ANY_ENDING], matchesEnd: true };

const isHash = ({ word, isWildcard }: Pattern): boolean => isWildcard && word === '#';

export class KeySets {
  /** The work done so far. */
  steps = 0;
  /** Every literal word of every pattern. */
  readonly words = new Set<string>();
  private readonly patterns = new Map([['0:true:#', ANY_ENDING]]);
  private readonly sets = new Map([['', NO_KEYS]]);

  /** The keys that match any of these binding keys. */
  matching(bindingKeys: string[], withWildcards: boolean): KeySet {
    return this.setOf(
      bindingKeys.map((key) =>
        splitWords(key).reduceRight(
          (rest, word) => this.prepend(word, withWildcards && (word === '*' || word === '#'), rest),
          END,
        ),
      ),
    );
  }

  transitionsOf(set: KeySet): Transitions {
    if (set.transitions) return set.transitions;
    const [afterAny, afterWord] = [[] as Pattern[], new Map<string, Pattern[]>()];
    for (const pattern of set.patterns) {
      // A `#` takes the word and stays, or takes nothing and leaves the word to what follows it.
      if (isHash(pattern)) afterAny.push(pattern);
      const { word, isWildcard, rest } = isHash(pattern) ? (pattern.rest ?? END) : pattern;
      if (!rest) continue;
      if (isWildcard) afterAny.push(rest);
      else (afterWord.get(word) ?? afterWord.set(word, []).get(word))?.push(rest);
    }
    const byWord = new Map(
      [...afterWord].map(([word, rests]) => [word, this.setOf([...afterAny, ...rests])]),
    );
    return (set.transitions = { byWord, other: this.setOf(afterAny) });
  }

  /** Writes `#.#` as `#`, and `#.*` as `*.#`, so a `#` is followed only by a literal word or the end. */
  private prepend(word: string, isWildcard: boolean, rest: Pattern): Pattern {
    if (!isWildcard) this.words.add(word);
    if (isWildcard && word === '#' && rest.isWildcard)
      return isHash(rest) ? rest : this.prepend('*', true, this.prepend('#', true, rest.rest ?? END));
    const key = `${rest.id}:${isWildcard}:${word}`;
    const pattern = this.patterns.get(key) ?? { id: this.patterns.size + 1, word, isWildcard, rest };
    this.patterns.set(key, pattern);
    return pattern;
  }

  private setOf(found: Pattern[]): KeySet {
    this.steps += found.length;
    if (found.includes(ANY_ENDING)) return ALL_KEYS;
    const patterns = [...new Set(found)].sort((a, b) => a.id - b.id);
    const key = patterns.map(({ id }) => id).join();
    const set = this.sets.get(key) ?? { id: this.sets.size + 1, patterns, matchesEnd: patterns[0] === END };
    this.sets.set(key, set);
    return set;
  }
}
