import { glossary, type Term } from './glossary';

/** A piece of a text. With `term` set, it is that term's first mention. */
export interface TextPiece {
  text: string;
  term?: Term;
}

/** A term must be a whole word, not a part of `x-queue-type`, `queue.one` or `reject-publish`. */
const patterns = glossary.map((term) => ({
  term,
  pattern: new RegExp(`(?<![\\w.-])(?:${term.spellings ?? `${term.name}s?`})(?![\\w-]|\\.\\w)`, 'gi'),
}));

/** Splits a text at the first mention of each term that is not in `explained`, and adds those terms to it. */
export function findTerms(text: string, explained = new Set<Term>()): TextPiece[] {
  const mentions = patterns
    .flatMap(({ term, pattern }) =>
      [...text.matchAll(pattern)].map((match) => ({
        term,
        from: match.index,
        to: match.index + match[0].length,
      })),
    )
    .sort((a, b) => a.from - b.from || b.to - a.to);
  const pieces: TextPiece[] = [];
  let [written, read] = [0, 0];
  for (const { term, from, to } of mentions) {
    // Skip a term inside a longer term, such as "exchange" in a repeated "dead-letter exchange".
    if (from < read) continue;
    read = to;
    if (explained.has(term)) continue;
    explained.add(term);
    pieces.push({ text: text.slice(written, from) }, { text: text.slice(from, to), term });
    written = to;
  }
  return [...pieces, { text: text.slice(written) }].filter((piece) => piece.text !== '');
}

/** The longest term that a label mentions. */
export function findLabelTerm(label: string): Term | undefined {
  return findTerms(label)
    .filter(({ term }) => term)
    .sort((a, b) => b.text.length - a.text.length)[0]?.term;
}
