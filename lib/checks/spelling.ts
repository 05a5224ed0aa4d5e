import { distance } from 'fastest-levenshtein';

const plain = (name: string): string =>
  name
    .toLowerCase()
    .replace(/^x[-_]/, '')
    .replace(/[^a-z0-9]/g, '');

/** The edit distance, except that two swapped letters count as one typo. */
function slipsBetween(a: string, b: string): number {
  const slips = distance(a, b);
  return slips === 2 && [...a].sort().join() === [...b].sort().join() ? 1 : slips;
}

/** The known name that `text` is probably a typo for. Case, punctuation and a leading `x-` are ignored. */
export function closest(text: string, known: readonly string[]): string | undefined {
  const [best] = known
    .map((name) => ({ name, slips: slipsBetween(plain(text), plain(name)) }))
    .sort((a, b) => a.slips - b.slips);
  return best && best.slips <= Math.min(2, Math.floor(plain(best.name).length / 3)) ? best.name : undefined;
}
