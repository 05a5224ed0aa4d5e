import type { KeySets } from './key-sets';
import type { LinkState, RouteNode } from './links';
import { isUsed, outcomeAtEnd, prune, type Outcome } from './reach';

// A breadth-first search through all routing keys at once. Keys whose first words leave every link in the same
// state behave alike from there on, so only the first of them is continued. That makes the search finite.

/** A key's words. `undefined` stands for a word that no pattern tests for at that point. */
export type Words = (string | undefined)[];

interface Prefix {
  words: Words;
  states: LinkState[];
}

const idOf = (states: LinkState[]): string =>
  states.map((state) => `${state.link.id}:${state.old.id}:${state.new.id}`).join();

/** The links' states after a word that none of them names, and the links that each named word sets apart. */
function readWord(states: LinkState[], sets: KeySets): [LinkState[], Map<string, LinkState[]>] {
  const byWord = new Map<string, LinkState[]>();
  const afterOther = states.map(({ link, ...keys }) => {
    const [before, after] = [sets.transitionsOf(keys.old), sets.transitionsOf(keys.new)];
    for (const word of new Set([...before.byWord.keys(), ...after.byWord.keys()])) {
      const state = {
        link,
        old: before.byWord.get(word) ?? before.other,
        new: after.byWord.get(word) ?? after.other,
      };
      (byWord.get(word) ?? byWord.set(word, []).get(word))?.push(state);
      sets.steps++;
    }
    return { link, old: before.other, new: after.other };
  });
  return [afterOther.filter(isUsed), byWord];
}

function withOverrides(states: LinkState[], overrides: LinkState[]): LinkState[] {
  const replaced = new Set(overrides.map(({ link }) => link));
  return [...states.filter(({ link }) => !replaced.has(link)), ...overrides.filter(isUsed)].sort(
    (a, b) => a.link.id - b.link.id,
  );
}

/**
 * Yields keys for an exchange with their outcomes, shortest first, until every outcome has been seen. The
 * empty key comes last, because any other key is a better example. It yields `undefined` for work that has
 * found nothing new, so that the caller can stop it at any time.
 */
export function* searchKeys(
  start: RouteNode,
  links: LinkState[],
  sets: KeySets,
): Generator<(Outcome & { words: Words }) | undefined> {
  const root: Prefix = { words: [], states: prune(start, links) };
  const prefixes = [root];
  const seen = new Set<string>();
  /** For the states after an unnamed word, the overrides that were already applied to them. */
  const tried = new Map<string, Set<string>>();
  sets.steps += links.length;

  for (const prefix of prefixes) {
    const [afterOther, byWord] = readWord(prefix.states, sets);
    const otherId = idOf(afterOther);
    const triedHere = tried.get(otherId) ?? new Set();
    tried.set(otherId, triedHere);
    sets.steps += prefix.states.length;

    for (const [word, overrides] of [[undefined, []] as [undefined, LinkState[]], ...byWord]) {
      // No key consists of one empty word, because the empty key has no words. Longer keys can start with one.
      const isKey = word !== '' || prefix !== root;
      const overridesId = idOf(overrides);
      if (triedHere.has(overridesId)) continue;
      if (isKey) triedHere.add(overridesId);

      const states = prune(start, withOverrides(afterOther, overrides));
      const [id, words] = [idOf(states), [...prefix.words, word]];
      // A state also costs some work that does not depend on its links.
      sets.steps += afterOther.length + overrides.length + 20;
      const isNew = !seen.has(id);
      if (isNew) prefixes.push({ words, states });
      if (isKey) seen.add(id);
      yield isNew && isKey ? { ...outcomeAtEnd(start, states), words } : undefined;
    }
    yield undefined;
  }
  yield { ...outcomeAtEnd(start, root.states), words: [] };
}
