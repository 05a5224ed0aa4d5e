import type { Size } from '@/lib/diagram/geometry';

import { groupBy, maxOf, sumOf } from '@/lib/document/collections';
import {
  cutFan,
  findConnected,
  findFan,
  toBlock,
  totalWidth,
  type Block,
  type Connected,
  type Fan,
  type LayerWidths,
  type WidthOf,
} from './blocks';
import type { Item } from './items';
import { placeLists, toLists, type List, type PlacedList } from './lists';
import { BLOCK_GAP, CAPTION_HEIGHT, COLUMN_GAP, ROW } from './metrics';
import { wrapBlock } from './wrapping';

// Packs the blocks of one vhost into columns of a given height. Items without links follow them, as lists.

export interface PackingOptions {
  height: number;
  /** Whether the blocks in a column line up in all layers, in their last layers, or not at all. Less is narrower. */
  alignment: 'layers' | 'ends' | 'none';
  /** A list may be spread over the space that is left under several columns. */
  fillsGaps: boolean;
}

export interface PlacedBlock {
  block: Block;
  x: number;
  y: number;
  widths: LayerWidths[];
}

export interface Packed extends Size {
  blocks: PlacedBlock[];
  lists: PlacedList[];
  /** A fan was cut, so its links run along the top. */
  hasCutFan: boolean;
}

interface Column extends Size {
  x: number;
  blocks: Block[];
}

/** The room above a cut fan for the line that joins its blocks. Each further fan needs another. */
export const TRUNK_LANE = 8;

/** Widens the layers of blocks that have the same number of layers, so that they line up. */
function alignWidths(blocks: Block[], alignment: PackingOptions['alignment']): LayerWidths[][] {
  const widest = (blocks[0]?.widths ?? []).map((_, layer) => {
    const of = (part: keyof LayerWidths): number => maxOf(blocks, ({ widths }) => widths[layer]?.[part] ?? 0);
    return { bend: of('bend'), label: of('label'), entry: of('entry'), item: of('item') };
  });
  if (alignment === 'layers') return blocks.map(() => widest);
  const lastLeft = ({ widths }: Block): number => totalWidth(widths) - (widths.at(-1)?.item ?? 0);
  const [left, item] = [maxOf(blocks, lastLeft), widest.at(-1)?.item ?? 0];
  return blocks.map((block) => {
    const last = block.widths.at(-1) as LayerWidths;
    return block.widths.with(-1, { ...last, label: last.label + left - lastLeft(block), item });
  });
}

/** Holds what does not depend on the height, so that many heights can be tried quickly. */
export class Packer {
  private readonly wholes: {
    connected: Connected;
    block: Block;
    fan?: Fan | null;
    cuts: Map<number, Block[]>;
  }[];
  private readonly lists: List[];

  /** `withHiddenBindings` are the items that have bindings which are not drawn. */
  constructor(
    contents: Connected,
    private readonly widthOf: WidthOf,
    withHiddenBindings: ReadonlySet<Item>,
  ) {
    const parts = findConnected(contents);
    this.wholes = parts
      .filter(({ links }) => links.length > 0)
      .map((connected) => ({
        connected,
        block: toBlock(connected, widthOf),
        cuts: new Map<number, Block[]>(),
      }))
      .sort((a, b) => b.connected.links.length - a.connected.links.length);
    this.lists = toLists(
      parts.flatMap(({ items, links }) => (links.length > 0 ? [] : items)),
      withHiddenBindings,
    );
  }

  /** The height of everything in one column. */
  get fullHeight(): number {
    return (
      sumOf(this.wholes, ({ block }) => block.height + BLOCK_GAP) +
      sumOf(this.lists, ({ items }) => CAPTION_HEIGHT + items.length * ROW + BLOCK_GAP)
    );
  }

  /** Blocks that are wider than `maxWidth` are wrapped. */
  pack(options: PackingOptions, maxWidth: number): Packed {
    const blocks = this.wholes
      .flatMap((whole) => this.cutToHeight(whole, options.height))
      .map((block) => wrapBlock(block, maxWidth));
    const hasCutFan = blocks.some(({ hub }) => hub);
    const top = hasCutFan ? TRUNK_LANE : 0;
    const height = Math.max(options.height, top + maxOf(blocks, (block) => block.height));
    const columns: Column[] = [];
    for (const block of blocks) {
      const column = block.hub ? undefined : columns.find((own) => own.height + block.height <= height);
      if (column) {
        column.blocks.push(block);
        column.height += block.height + BLOCK_GAP;
      } else columns.push({ x: 0, width: 0, height: top + block.height + BLOCK_GAP, blocks: [block] });
    }
    const placed: PlacedBlock[] = [];
    let x = 0;
    for (const column of columns) {
      // Only blocks with the same number of layers are aligned, so that queues stay under queues.
      const keyOf = (block: Block): unknown =>
        options.alignment === 'none' || block.isContinuation || block.wrapped ? block : block.widths.length;
      const widthsOf = new Map(
        [...groupBy(column.blocks, keyOf).values()].flatMap((own) =>
          alignWidths(own, options.alignment).map((widths, index) => [own[index], widths] as const),
        ),
      );
      let y = top;
      for (const block of column.blocks) {
        placed.push({ block, x, y, widths: widthsOf.get(block) ?? [] });
        y += block.height + BLOCK_GAP;
      }
      [column.x, column.width] = [
        x,
        maxOf([...widthsOf], ([block, widths]) => block?.wrapped?.width ?? totalWidth(widths)),
      ];
      x += column.width + COLUMN_GAP;
    }
    const lists = placeLists(this.lists, columns, this.widthOf, { ...options, height });
    return {
      blocks: placed,
      lists,
      hasCutFan,
      width: Math.max(
        x - COLUMN_GAP,
        maxOf(lists, (list) => list.x + list.width),
      ),
      height: Math.max(
        maxOf(placed, ({ y, block }) => y + block.height),
        maxOf(lists, (list) => list.y + list.height),
      ),
    };
  }

  private cutToHeight(whole: Packer['wholes'][number], height: number): Block[] {
    const { block, cuts } = whole;
    if (block.height <= height) return [block];
    if (whole.fan === undefined) whole.fan = findFan(whole.connected) ?? null;
    if (!whole.fan) return [block];
    const count = Math.ceil(block.height / height);
    if (!cuts.has(count)) cuts.set(count, cutFan(whole.fan, block.height, count, this.widthOf));
    return cuts.get(count) ?? [];
  }
}
