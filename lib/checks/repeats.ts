import { joinList } from './problem';

// Finds the sentences of a report that repeat each other, so that the report can say each thing once. This only
// affects how sentences are shown.

/** The parts of a sentence that differ between repeats: names in quotes, and line numbers. */
const VARIABLE_PART = /"[^"]*"|\bline \d+/g;

/** Two sentences with different names are easier to read in full. From this many on, they are merged. */
const MIN_SIMILAR = 3;

/** Groups items whose sentences are equal, or differ only in their variable parts. */
export function groupRepeats<Item>(items: Item[], sentenceOf: (item: Item) => string): [Item, ...Item[]][] {
  const sentences = items.map(sentenceOf);
  const patterns = sentences.map((sentence) => sentence.replace(VARIABLE_PART, '""'));
  const variants = new Map<string, Set<string>>();
  for (const [index, pattern] of patterns.entries())
    variants.set(pattern, (variants.get(pattern) ?? new Set<string>()).add(sentences[index] as string));
  const groups = new Map<string | undefined, [Item, ...Item[]]>();
  for (const [index, item] of items.entries()) {
    const isSimilar = (variants.get(patterns[index] as string)?.size ?? 0) >= MIN_SIMILAR;
    const key = isSimilar ? patterns[index] : sentences[index];
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return [...groups.values()];
}

/** For each sentence of a group, the variable parts that are not the same throughout the group. */
export function findDifferences(sentences: string[]): string[][] {
  const parts = sentences.map((sentence): string[] => sentence.match(VARIABLE_PART) ?? []);
  const varies = (parts[0] ?? []).map((first, position) => parts.some((other) => other[position] !== first));
  return parts.map((own) => [...new Set(own.filter((_part, position) => varies[position]))]);
}

/** Merges the sentences that differ only in names. The merged sentence keeps every name. */
export function mergeSentences(sentences: string[]): string[] {
  return groupRepeats(sentences, (sentence) => sentence).map((group) => {
    const others = findDifferences(group)
      .slice(1)
      .flatMap(([name, ...more]) => (more.length > 0 ? `${name} (${more.join(', ')})` : (name ?? [])));
    return others.length > 0 ? `${group[0]} The same for ${joinList(others, Infinity)}.` : group[0];
  });
}
