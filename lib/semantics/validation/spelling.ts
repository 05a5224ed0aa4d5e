import { distance } from 'fastest-levenshtein';

const normalize = (name: string): string =>
  name
    .toLowerCase()
    .replace(/^x[-_]/, '')
    .replace(/[^a-z0-9]/g, '');

/** The edit distance, except that two swapped letters count as one typo. */
function typoDistance(a: string, b: string): number {
  const typos = distance(a, b);
  return typos === 2 && [...a].sort().join() === [...b].sort().join() ? 1 : typos;
}

/** The known name that `text` is probably a typo for. Case, punctuation and a leading `x-` are ignored. */
export function closestName(text: string, known: readonly string[]): string | undefined {
  const [best] = known
    .map((name) => ({ name, slips: typoDistance(normalize(text), normalize(name)) }))
    .sort((a, b) => a.slips - b.slips);
  return best && best.slips <= Math.min(2, Math.floor(normalize(best.name).length / 3))
    ? best.name
    : undefined;
}
