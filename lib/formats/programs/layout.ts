// Helpers for laying out source code. No string literal contains a line break, so code can be indented line
// by line.

export type Lines = string | false | undefined | Lines[];

const flatten = (parts: Lines[]): string[] =>
  parts.flatMap((part) => (Array.isArray(part) ? flatten(part) : typeof part === 'string' ? part : []));

export const lines = (...parts: Lines[]): string => flatten(parts).join('\n');

/** Joins the non-empty parts, with a blank line between them. */
export const paragraphs = (...parts: Lines[]): string => flatten(parts).filter(Boolean).join('\n\n');

export const indent = (width: number, ...parts: Lines[]): string =>
  lines(parts).replace(/^(?=.)/gm, ' '.repeat(width));

/** Leaves room for the indentation, and for the code before the list. */
const MAX_GROUP_LENGTH = 92;

/**
 * Returns a function that writes a bracketed list: on one line if it is short, and otherwise with one item on
 * each line.
 */
export function createListFormatter(
  width: number,
  trailingComma: string,
): (open: string, items: Lines[], close: string) => string {
  return (open, parts, close) => {
    const items = flatten(parts);
    const line = items.length === 0 ? open.trimEnd() + close.trimStart() : open + items.join(', ') + close;
    if (items.length === 0 || (line.length <= MAX_GROUP_LENGTH && !line.includes('\n'))) return line;
    const body = `${open.trimEnd()}\n${indent(width, items.join(',\n'))}`;
    return trailingComma ? `${body}${trailingComma}\n${close.trimStart()}` : body + close;
  };
}

const shortEscapes: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

export const utf16Escape = (character: string): string =>
  character.replace(/[^]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);

/**
 * Escapes text for a string literal, including invisible characters. A lone surrogate becomes U+FFFD, as it
 * does when it is sent.
 */
export function escapeString(text: string, quote: string, escape = utf16Escape): string {
  return text.replace(/\p{Cs}/gu, '\ufffd').replace(/[\\'"`]|(?! )[\p{C}\p{Z}]/gu, (character) => {
    if (!/[\\'"`]/.test(character)) return shortEscapes[character] ?? escape(character);
    return character === '\\' || character === quote ? `\\${character}` : character;
  });
}
