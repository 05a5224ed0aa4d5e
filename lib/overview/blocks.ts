import { groupBy, maxOf, sumOf } from '@/lib/document/collections';
import type { Item } from './items';
import { layOutLayers, type Layered, type Route, type Slot } from './layers';
import type { Link } from './links';
import { labelWidth, ROW } from './metrics';

// A block is a set of connected items, laid out on its own. A fan that is taller than the window is cut into
// several blocks, which stand side by side.

/** The widths of one layer, and of the three parts of the gap before it. */
export interface LayerWidths {
  /** Where the links bend to the height of their labels. */
  bend: number;
  label: number;
  /** Where the links run from their labels to the item. */
  entry: number;
  item: number;
}

/** Some consecutive layers of a wrapped block. */
export interface Band {
  firstLayer: number;
  /** What to add to the `y` of its slots. */
  shift: number;
  /** The slots of the previous band whose links continue in this one, in the order of their lanes. */
  returning: Slot[];
  /** The `y` of the first lane. */
  laneY: number;
}

export interface Block extends Layered {
  widths: LayerWidths[];
  /** The item whose fan is cut. It is drawn in the first of its blocks, and has no width in the others. */
  hub?: Item;
  isContinuation?: boolean;
  wrapped?: { bands: Band[]; width: number };
}

export interface Connected {
  items: Item[];
  links: Link[];
}

export type WidthOf = (item: Item) => number;

/** The room for the corner between a continued fan's vertical line and a label. */
export const BUS_BEND = 12;
const MAX_BEND = 84;
const MIN_FAN_TO_CUT = 8;

export const totalWidth = (widths: LayerWidths[]): number =>
  sumOf(widths, ({ bend, label, entry, item }) => bend + label + entry + item);

/** Divides items into sets that no link joins. */
export function findConnected({ items, links }: Connected): Connected[] {
  const ends = groupBy(
    links.flatMap(
      ({ source, target }) =>
        [
          [source, target],
          [target, source],
        ] as const,
    ),
    ([from]) => from,
  );
  const rootOf = new Map<Item, Item>();
  for (const root of items) {
    if (rootOf.has(root)) continue;
    const reached = new Set([root]);
    for (const item of reached) {
      rootOf.set(item, root);
      for (const [, other] of ends.get(item) ?? []) reached.add(other);
    }
  }
  const linksByRoot = groupBy(links, ({ source }) => rootOf.get(source));
  return [...groupBy(items, (item) => rootOf.get(item))].map(([root, own]) => ({
    items: own,
    links: linksByRoot.get(root) ?? [],
  }));
}

/** How far a link climbs or falls in the gap before one of its slots. */
function riseOf({ slots, labelOffset }: Route, index: number): number {
  return Math.abs(
    (slots[index]?.y ?? 0) + (index === slots.length - 1 ? labelOffset : 0) - (slots[index - 1]?.y ?? 0),
  );
}

export function toBlock({ items, links }: Connected, widthOf: WidthOf, continues?: Item): Block {
  const layered = layOutLayers(items, links);
  const widths = layered.layers.map((layer) => ({
    bend: 0,
    label: 0,
    entry: 0,
    item: maxOf(layer, ({ item }) => (item && item !== continues ? widthOf(item) : 0)),
  }));
  for (const route of layered.routes) {
    for (const [index, { layer }] of route.slots.entries()) {
      if (index === 0) continue;
      const own = widths[layer] as LayerWidths;
      const isBus = continues !== undefined && layer === 1;
      own.bend = Math.max(
        own.bend,
        isBus
          ? BUS_BEND
          : Math.round(Math.min(MAX_BEND, 18 + riseOf(route, index) / (route.labelOffset === 0 ? 7 : 1.5))),
      );
      if (index < route.slots.length - 1) continue;
      own.label = Math.max(own.label, labelWidth(route.link));
      own.entry = Math.max(own.entry, Math.round(Math.min(56, 14 + Math.abs(route.labelOffset) * 0.8)));
    }
  }
  return { ...layered, widths, hub: continues, isContinuation: continues !== undefined };
}

const merge = (parts: Connected[]): Connected => ({
  items: parts.flatMap(({ items }) => items),
  links: parts.flatMap(({ links }) => links),
});

/** A fan's branches, which only links from its hub reach, and everything else. */
export interface Fan {
  hub: Item;
  rest: Connected;
  branches: (Connected & { height: number })[];
}

/** The largest fan among connected items, if it is large enough to be cut. */
export function findFan({ items, links }: Connected): Fan | undefined {
  const [[hub, spokes] = []] = [...groupBy(links, ({ source }) => source)].sort(
    ([, a], [, b]) => b.length - a.length,
  );
  if (!hub || !spokes || spokes.length < MIN_FAN_TO_CUT) return undefined;
  const hubLinks = links.filter(({ source, target }) => source === hub || target === hub);
  const linksOf = groupBy(hubLinks, ({ source, target }) => (source === hub ? target : source));
  const parts = findConnected({
    items: items.filter((item) => item !== hub),
    links: links.filter(({ source, target }) => source !== hub && target !== hub),
  }).map((part) => {
    const own = part.items.flatMap((item) => linksOf.get(item) ?? []);
    const entered = new Set([...own, ...part.links].map(({ target }) => target));
    const isBranch = !entered.has(hub) && part.items.every((item) => entered.has(item));
    return { items: part.items, links: [...own, ...part.links], isBranch };
  });
  const branches = parts
    .filter(({ isBranch }) => isBranch)
    .map((part) => ({ ...part, height: layOutLayers([hub, ...part.items], part.links).height }));
  const rest = merge([{ items: [hub], links: [] }, ...parts.filter(({ isBranch }) => !isBranch)]);
  return branches.length < MIN_FAN_TO_CUT ? undefined : { hub, rest, branches };
}

/** Cuts a fan whose whole block is `wholeHeight` tall into `count` blocks of about equal height. */
export function cutFan(
  { hub, rest, branches }: Fan,
  wholeHeight: number,
  count: number,
  widthOf: WidthOf,
): Block[] {
  let top = Math.max(0, wholeHeight - sumOf(branches, ({ height }) => height));
  const pieces = groupBy(branches, ({ height }) => {
    top += height;
    return Math.min(count - 1, Math.floor(((top - Math.min(height, ROW) / 2) * count) / wholeHeight));
  });
  const first = toBlock(merge([rest, ...(pieces.get(0) ?? [])]), widthOf);
  pieces.delete(0);
  const others = [...pieces.values()].map((own) =>
    toBlock(merge([{ items: [hub], links: [] }, ...own]), widthOf, hub),
  );
  return [{ ...first, hub }, ...others];
}
