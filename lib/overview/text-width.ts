// The overview is laid out without a browser, so it computes the width of its text from a table.

/** The widths of Inter Semibold's ASCII characters, in hundredths of the font size. */
const CHARACTERS_BY_WIDTH = {
  27: ' Iijl',
  31: ',.:·',
  35: "!';`t|",
  39: '()/[\\]fr',
  43: '1',
  47: '-_{}',
  55: '"*?s^',
  59: '7FJLacekvxyz',
  63: '23569Ebdghnopqu',
  67: '#$&+048<=>BPRSTZ~×',
  71: 'KXY',
  75: 'ACDGHNUV',
  79: 'OQ',
  83: 'w',
  91: 'mM',
  103: '@%W…→↳',
};

const widths = new Map(
  Object.entries(CHARACTERS_BY_WIDTH).flatMap(([width, characters]) =>
    [...characters].map((character) => [character, Number(width) / 100] as const),
  ),
);

/** Chinese, Japanese and Korean characters and emoji lie above this code point, and are about square. */
const FIRST_WIDE_CHARACTER = 0x1100;
const isWide = (character: string): boolean => (character.codePointAt(0) ?? 0) >= FIRST_WIDE_CHARACTER;

export function textWidth(text: string, size: number): number {
  let width = 0;
  for (const character of text) width += widths.get(character) ?? (isWide(character) ? 1.2 : 0.76);
  return Math.ceil(width * size);
}

export function monoWidth(text: string, size: number): number {
  let width = 0;
  for (const character of text) width += isWide(character) && character !== '…' ? 1.2 : 0.602;
  return Math.ceil(width * size);
}

/** Cuts out the middle of a long text, because keys tend to differ at their ends. */
export function shorten(text: string, maxLength: number): string {
  const letters = [...text];
  if (letters.length <= maxLength) return text;
  const start = Math.floor((maxLength - 1) / 2);
  return `${letters.slice(0, start).join('')}…${letters.slice(start + 1 - maxLength).join('')}`;
}

/** Compares names as people do, so that `shard-9` comes before `shard-10`. */
export const compareNames = new Intl.Collator('en', { numeric: true }).compare;
