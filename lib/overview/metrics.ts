import { maxOf, sumOf } from '@/lib/document/collections';
import { shownName, type Chip, type Item } from './items';
import type { Link } from './links';
import { monoWidth, textWidth } from './text-width';

// The sizes of the overview's parts, in pixels. The page and the SVG file both draw to them.

export const NAME_SIZE = 12;
export const SMALL_SIZE = 11;
export const ITEM_HEIGHT = 24;
/** The distance between the tops of two items in a column. */
export const ROW = 30;
export const LABEL_LINE = 15;
export const CAPTION_HEIGHT = 20;
/** From an item's left edge to its name. The icon lies between. */
export const NAME_X = 26;
export const END_PADDING = 6;
export const CHIP_GAP = 4;
export const COLUMN_GAP = 30;
export const BLOCK_GAP = 10;
export const FRAME = { header: 30, padding: 14 };

/** Below this zoom, names are smaller than 11 px. */
export const LEGIBLE_ZOOM = 11.05 / NAME_SIZE;
export const MAX_ZOOM = 1.25;

export const chipWidth = ({ text }: Chip): number => textWidth(text, SMALL_SIZE) + 8;

export function itemWidth(item: Item): number {
  const width =
    NAME_X +
    textWidth(shownName(item), NAME_SIZE) +
    6 +
    sumOf(item.chips, (chip) => CHIP_GAP + chipWidth(chip));
  return Math.max(72, width + END_PADDING);
}

/** Binding keys are set in a monospaced font, and other labels are not. */
export const isKeyLabel = ({ edges, isFolded }: Link): boolean => edges[0].kind === 'binding' && !isFolded;

export function labelWidth(link: Link): number {
  const padding = link.isFolded ? 16 : 6;
  return maxOf(link.label, (line) => (isKeyLabel(link) ? monoWidth : textWidth)(line, SMALL_SIZE) + padding);
}

export function labelHeight({ label, isFolded }: Link): number {
  return isFolded ? LABEL_LINE + 4 : label.length * LABEL_LINE;
}
