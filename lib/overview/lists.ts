import type { Box } from '@/lib/diagram/geometry';
import { groupBy, maxOf, sumOf } from '@/lib/document/collections';
import { plural } from '@/lib/events/units';
import type { WidthOf } from './blocks';
import type { Item } from './items';
import { BLOCK_GAP, CAPTION_HEIGHT, COLUMN_GAP, ROW, SMALL_SIZE } from './metrics';
import { textWidth } from './text-width';

// Items that have no drawn link are listed by kind, in the space that the blocks leave.

export interface List {
  caption: string;
  items: Item[];
}

/** Some of a list's items, one under the other. */
export interface PlacedList extends List, Box {}

/** Free space under a column or beside all columns. It is filled downwards, and then again further right. */
interface Space {
  top: number;
  /** Where the next list goes. */
  x: number;
  y: number;
  /** The width of the lists that are at `x` so far. */
  used: number;
  /** No list starts to the right of this. */
  right: number;
  /** Nothing stands to its right, so a list may be wider than the space. */
  isOpen: boolean;
}

const MIN_ROWS = 3;
const LIST_GAP = 14;
const KIND_ORDER = ['vhost', 'group', 'producer', 'exchange', 'queue', 'consumer', 'note'] as const;

/** `withHiddenBindings` are the items that have bindings which are not drawn. */
export function toLists(all: Item[], withHiddenBindings: ReadonlySet<Item>): List[] {
  const byKind = groupBy(all, ({ kind }) => kind);
  return KIND_ORDER.flatMap((kind) => {
    const items = byKind.get(kind);
    if (!items) return [];
    const isNodes = kind !== 'vhost' && kind !== 'group' && kind !== 'note';
    const counted = plural(isNodes ? sumOf(items, ({ nodes }) => nodes.length) : items.length, kind);
    const isUnbound =
      (kind === 'exchange' || kind === 'queue') && !items.some((item) => withHiddenBindings.has(item));
    return { caption: isUnbound ? `${counted} with no bindings` : counted, items };
  });
}

/** Puts the lists under the columns, and then in new columns. Only with `fillsGaps` is a list split to fit under one. */
export function placeLists(
  lists: List[],
  columns: Omit<Box, 'y'>[],
  widthOf: WidthOf,
  { height, fillsGaps }: { height: number; fillsGaps: boolean },
): PlacedList[] {
  const placed: PlacedList[] = [];
  const spaces = columns.map(({ x, width, height: top }, index): Space => ({
    top,
    x,
    y: top,
    used: 0,
    right: x + width,
    isOpen: index === columns.length - 1,
  }));
  const beside: Space = { top: 0, x: 0, y: 0, used: 0, right: Infinity, isOpen: true };

  /** Places as many of the items as the space takes, and returns the others. */
  const fill = (space: Space, list: List, items: Item[]): Item[] => {
    let rest = items;
    while (rest.length > 0 && space.x < space.right) {
      const isNextTo = rest !== items && placed.at(-1)?.y === space.y;
      const caption = rest === list.items ? list.caption : isNextTo ? '' : `${list.caption}, continued`;
      const widthOfRow = (item: Item): number => Math.max(textWidth(caption, SMALL_SIZE), widthOf(item));
      const rows = rest.slice(0, Math.max(0, Math.floor((height - space.y - CAPTION_HEIGHT) / ROW)));
      const tooWide = space.isOpen ? -1 : rows.findIndex((item) => space.x + widthOfRow(item) > space.right);
      const count = tooWide < 0 ? rows.length : tooWide;
      const maySplit = (fillsGaps || space === beside) && count >= MIN_ROWS;
      if (count === rest.length || maySplit || (space === beside && space.used === 0)) {
        const own = rest.slice(0, Math.max(1, count));
        const size = { width: maxOf(own, widthOfRow), height: CAPTION_HEIGHT + own.length * ROW };
        placed.push({ caption, items: own, x: space.x, y: space.y, ...size });
        [space.y, space.used] = [space.y + size.height + BLOCK_GAP, Math.max(space.used, size.width)];
        rest = rest.slice(own.length);
      } else if (space.used > 0)
        [space.x, space.y, space.used] = [space.x + space.used + LIST_GAP, space.top, 0];
      else break;
    }
    return rest;
  };

  for (const list of lists) {
    const rest = spaces.reduce((left, space) => fill(space, list, left), list.items);
    if (rest.length === 0) continue;
    if (beside.used === 0)
      beside.x = maxOf([...columns, ...placed], ({ x, width }) => x + width + COLUMN_GAP);
    for (const space of spaces) space.isOpen = false;
    fill(beside, list, rest);
  }
  return placed;
}
