import { distance } from 'fastest-levenshtein';

const plain = (name: string): string =>
  name
    .toLowerCase()
    .replace(/^x[-_]/, '')
    .replace(/[^a-z0-9]/g, '');

/** Two letters that have changed places count as one slip. */
function slipsBetween(a: string, b: string): number {
  const slips = distance(a, b);
  return slips === 2 && [...a].sort().join() === [...b].sort().join() ? 1 : slips;
}

/** The known name that a text is probably a slip for. Case, punctuation and a leading `x-` count for nothing. */
export function closest(text: string, known: readonly string[]): string | undefined {
  const [best] = known
    .map((name) => ({ name, slips: slipsBetween(plain(text), plain(name)) }))
    .sort((a, b) => a.slips - b.slips);
  return best && best.slips <= Math.min(2, Math.floor(plain(best.name).length / 3)) ? best.name : undefined;
}
