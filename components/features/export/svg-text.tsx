import type { ReactNode } from 'react';
import { themeColour } from '@/components/ui/media';
import { truncateMiddle } from '@/components/ui/prose';

const colourNames = [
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

export type ThemeColours = Record<(typeof colourNames)[number], string>;

export function currentColours(): ThemeColours {
  return Object.fromEntries(colourNames.map((name) => [name, themeColour(name)])) as ThemeColours;
}

const SANS = "'Inter Variable', Inter, Helvetica, Arial, sans-serif";
const MONO = "'JetBrains Mono Variable', Menlo, Consolas, monospace";

const measuringContext = document.createElement('canvas').getContext('2d');

export function textWidth(text: string, size: number, mono = false, bold = false): number {
  if (!measuringContext) return 0;
  measuringContext.font = `${bold ? 600 : 400} ${size}px ${mono ? MONO : SANS}`;
  return measuringContext.measureText(text).width;
}

/** Breaks text into lines, at spaces where it can. */
export function wrapText(text: string, maxWidth: number, size: number): string[] {
  return text.split('\n').flatMap((paragraph) => {
    const lines = [''];
    const pieces = paragraph
      .split(/(?<= )/)
      .flatMap((word) => (textWidth(word, size) > maxWidth ? [...word] : word));
    for (const piece of pieces) {
      if (textWidth((lines.at(-1) + piece).trimEnd(), size) > maxWidth) lines.push('');
      lines[lines.length - 1] += piece;
    }
    return lines;
  });
}

interface SvgTextProps {
  x: number;
  y: number;
  text: string;
  fill: string;
  size?: number;
  /** Text that is wider than this is shortened. */
  maxWidth?: number;
  mono?: boolean;
  bold?: boolean;
  centred?: boolean;
}

export function SvgText({
  text,
  size = 11.5,
  maxWidth = Infinity,
  mono,
  bold,
  centred,
  ...rest
}: SvgTextProps): ReactNode {
  // XML cannot hold control characters or half of a surrogate pair.
  let letters = [...text.replace(/[\p{Cc}\p{Cs}\uFFFE\uFFFF]/gu, ' ')];
  while (letters.length > 2 && textWidth(letters.join(''), size, mono, bold) > maxWidth)
    letters = [...truncateMiddle(letters.join(''), letters.length - 1)];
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
