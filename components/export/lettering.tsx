import type { ReactNode } from 'react';
import { themeColour } from '../ui/media';
import { shortened } from '../ui/prose';

const paintNames = [
  'canvas',
  'panel',
  'well',
  'edge',
  'wire',
  'ink',
  'muted',
  'danger',
  'caution',
  'note',
  'producer',
  'exchange',
  'exchange-well',
  'exchange-edge',
  'queue',
  'consumer',
] as const;

export type Paints = Record<(typeof paintNames)[number], string>;

export function currentPaints(): Paints {
  return Object.fromEntries(paintNames.map((name) => [name, themeColour(name)])) as Paints;
}

const SANS = "'Inter Variable', Inter, Helvetica, Arial, sans-serif";
const MONO = "'JetBrains Mono Variable', Menlo, Consolas, monospace";

const ruler = document.createElement('canvas').getContext('2d');

export function widthOf(text: string, size: number, mono = false, bold = false): number {
  if (!ruler) return 0;
  ruler.font = `${bold ? 600 : 400} ${size}px ${mono ? MONO : SANS}`;
  return ruler.measureText(text).width;
}

/** Breaks text into lines, at spaces where it can. */
export function wrap(text: string, most: number, size: number): string[] {
  return text.split('\n').flatMap((paragraph) => {
    const lines = [''];
    const pieces = paragraph
      .split(/(?<= )/)
      .flatMap((word) => (widthOf(word, size) > most ? [...word] : word));
    for (const piece of pieces) {
      if (widthOf((lines.at(-1) + piece).trimEnd(), size) > most) lines.push('');
      lines[lines.length - 1] += piece;
    }
    return lines;
  });
}

interface LabelProps {
  x: number;
  y: number;
  text: string;
  fill: string;
  size?: number;
  /** Text that is wider than this is shortened. */
  most?: number;
  mono?: boolean;
  bold?: boolean;
  centred?: boolean;
}

export function Label({
  text,
  size = 11.5,
  most = Infinity,
  mono,
  bold,
  centred,
  ...rest
}: LabelProps): ReactNode {
  // XML cannot hold control characters or half of a surrogate pair.
  let letters = [...text.replace(/[\p{Cc}\p{Cs}\uFFFE\uFFFF]/gu, ' ')];
  while (letters.length > 2 && widthOf(letters.join(''), size, mono, bold) > most)
    letters = [...shortened(letters.join(''), letters.length - 1)];
  return (
    <text
      {...rest}
      fontFamily={mono ? MONO : SANS}
      fontSize={size}
      fontWeight={bold ? 600 : undefined}
      textAnchor={centred ? 'middle' : undefined}
    >
      {letters.join('')}
    </text>
  );
}

/** The page's Latin fonts as a style sheet with data URLs, because an SVG image cannot fetch fonts. */
export async function embeddedFonts(): Promise<string> {
  const faces = [...document.styleSheets].flatMap((sheet) =>
    [...sheet.cssRules].flatMap((rule) => {
      const url =
        rule instanceof CSSFontFaceRule && /url\("?([^")]*-latin-wght[^")]*)/.exec(rule.cssText)?.[1];
      return url ? { family: rule.style.fontFamily, url: new URL(url, sheet.href ?? location.href) } : [];
    }),
  );
  const embed = async ({ family, url }: (typeof faces)[number]): Promise<string> => {
    const bytes = new Uint8Array(await (await fetch(url)).arrayBuffer());
    const data = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(''));
    return `@font-face{font-family:${family};font-weight:100 900;src:url(data:font/woff2;base64,${data})}`;
  };
  return `${(await Promise.all(faces.map(embed))).join('')}text{font-variant-ligatures:none}`;
}
