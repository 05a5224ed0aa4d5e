import type { Box, Size } from '@/lib/diagram/geometry';
import { groupBy, maxOf, sumOf } from '@/lib/document/collections';
import type { Point } from '@/lib/document/edits/nodes';
import type { WidthOf } from './blocks';
import { listItems, type Item, type ItemOptions } from './items';
import { addTags, DETAIL_LEVELS, listLinks, type DetailLevel, type Link } from './links';
import {
  CAPTION_HEIGHT,
  COLUMN_GAP,
  FRAME,
  ITEM_HEIGHT,
  itemWidth,
  LEGIBLE_ZOOM,
  MAX_ZOOM,
  NAME_SIZE,
  ROW,
} from './metrics';
import { Packer, type Packed, type PackingOptions } from './packing';
import { drawBlocks, loosePath, type PlacedLink } from './paths';
import type { Scope } from './scope';
import { compareNames, textWidth } from './text-width';

// Lays out an overview for a window. It tries levels of detail and column heights, and takes the most detailed
// layout whose names are legible.

export interface LayoutOptions extends ItemOptions {
  window: Size;
  /** Replaces `itemWidth`, to make room for counts and buttons. */
  widthOf?: WidthOf;
  /** The plan of the last layout. It is kept unless another is clearly better, so that an edit moves little. */
  previous?: Plan;
}

export interface Plan extends PackingOptions {
  level: number;
}

export interface PlacedItem extends Item, Box {}

export interface OverviewLayout extends Size {
  items: PlacedItem[];
  /** The item that shows a node, by the node's id. It also has each item under the item's own id. */
  itemOf: Map<string, PlacedItem>;
  links: PlacedLink[];
  /** The link that shows an edge, by the edge's id. An edge inside a group has none. */
  linkOf: Map<string, PlacedLink>;
  captions: (Point & { text: string })[];
  frames: (Box & { vhost: string })[];
  /** Sentences that explain the tags. */
  legend: string[];
  /** The zoom at which it fills the window. */
  zoom: number;
  plan: Plan;
}

/** With more items than this nothing is legible in a window, so only one level of detail is tried. */
const MAX_ITEMS_IN_WINDOW = 150;
/** Below this zoom the user has to pan anyway, so leaving out detail gains nothing. */
export const PANNING_ZOOM = 0.6;
const MIN_ZOOM_UNWRAPPED = 0.88;
const FRAME_GAP = 14;

/** The items and links at one level of detail, with a packer for each frame and one for what lies in no frame. */
interface Model {
  items: Item[];
  links: Link[];
  legend: string[];
  regions: { vhost?: string; packer: Packer }[];
}

interface Candidate extends Size {
  model: Model;
  plan: Plan;
  regions: (Box & { vhost?: string; packed: Packed })[];
  zoom: number;
  score: number;
}

function buildModel(scope: Scope, options: LayoutOptions, level: DetailLevel): Model {
  const items = listItems(scope, options, level.settings);
  const itemOf = new Map(items.flatMap((item) => item.nodes.map(({ id }) => [id, item] as const)));
  const links = listLinks(scope.edges, itemOf, level);
  const legend = addTags(links);
  const widths = new Map(items.map((item) => [item, (options.widthOf ?? itemWidth)(item)]));
  const drawn = groupBy(
    links.filter(({ isTag }) => !isTag),
    ({ source }) => source.frame,
  );
  const withHiddenBindings = new Set(
    links.flatMap(({ isTag, edges, source, target }) =>
      isTag && edges[0].kind === 'binding' ? [source, target] : [],
    ),
  );
  const regions = [...groupBy(items, ({ frame }) => frame)]
    .sort(
      ([a, own], [b, other]) =>
        Number(a === undefined) - Number(b === undefined) ||
        other.length - own.length ||
        compareNames(a ?? '', b ?? ''),
    )
    .map(([vhost, own]) => ({
      vhost,
      packer: new Packer(
        { items: own, links: drawn.get(vhost) ?? [] },
        (item) => widths.get(item) ?? 0,
        withHiddenBindings,
      ),
    }));
  return { items, links, legend, regions };
}

function tryPlan(model: Model, plan: Plan, window: Size): Candidate {
  const columns: { height: number; regions: Candidate['regions'] }[] = [];
  const maxWidth = DETAIL_LEVELS[plan.level]?.wraps
    ? window.width * Math.max(1, plan.height / window.height)
    : Infinity;
  for (const { vhost, packer } of model.regions) {
    const margin = vhost === undefined ? 0 : FRAME.header + FRAME.padding;
    const packed = packer.pack(
      { ...plan, height: Math.max(ROW, plan.height - margin) },
      maxWidth - (vhost === undefined ? 0 : 2 * FRAME.padding),
    );
    const width =
      vhost === undefined
        ? packed.width
        : Math.max(packed.width, textWidth(vhost, NAME_SIZE) + 56) + 2 * FRAME.padding;
    const region = { vhost, packed, x: 0, y: 0, width, height: packed.height + margin };
    let column = columns.find(({ height }) => height + region.height <= plan.height);
    if (!column) columns.push((column = { height: 0, regions: [] }));
    column.regions.push({ ...region, y: column.height });
    column.height += region.height + FRAME_GAP;
  }
  let x = 0;
  for (const { regions } of columns) {
    const width = maxOf(regions, (region) => region.width);
    for (const region of regions) Object.assign(region, { x, width });
    x += width + COLUMN_GAP;
  }
  const regions = columns.flatMap((column) => column.regions);
  const [width, height] = [
    Math.max(1, x - COLUMN_GAP),
    Math.max(
      1,
      maxOf(regions, (region) => region.y + region.height),
    ),
  ];
  const zoom = Math.min(MAX_ZOOM, window.width / width, window.height / height);
  const tidiness =
    { layers: 1, ends: 0.95, none: 0.87 }[plan.alignment] *
    (plan.fillsGaps ? 0.92 : 1) *
    (regions.some(({ packed }) => packed.hasCutFan) ? 0.8 : 1);
  // Once the names have their full size, a larger zoom is worth little.
  const size = Math.min(zoom, 1) + Math.max(0, zoom - 1) / 3;
  return {
    model,
    plan,
    regions,
    width,
    height,
    zoom,
    score: size * tidiness * (zoom >= LEGIBLE_ZOOM ? 2 : 1),
  };
}

/** The column heights worth trying, tallest first: some around the window's, and some for a smaller zoom. */
function heightsToTry(model: Model, window: Size): number[] {
  const full = sumOf(
    model.regions,
    ({ packer }) => packer.fullHeight + FRAME.header + FRAME.padding + FRAME_GAP,
  );
  const heights = [1 / LEGIBLE_ZOOM, 1.04, 1, 0.95, 0.9, 0.85, 0.8, 0.7].map((share) =>
    Math.floor(window.height * share),
  );
  const taller = [];
  for (let height = full; height > (heights[0] ?? 0); height /= 1.18) taller.push(Math.ceil(height));
  return model.items.length > MAX_ITEMS_IN_WINDOW && taller.length > 0 ? taller : [...taller, ...heights];
}

function bestAtLevel(scope: Scope, options: LayoutOptions, level: number): Candidate {
  const model = buildModel(scope, options, DETAIL_LEVELS[level] as DetailLevel);
  const { window, previous } = options;
  const isLarge = model.items.length > MAX_ITEMS_IN_WINDOW;
  const styles = (['layers', 'ends', 'none'] as const)
    .flatMap((alignment) => [false, true].map((fillsGaps) => ({ alignment, fillsGaps })))
    .slice(0, isLarge ? 1 : undefined);
  const best = heightsToTry(model, window)
    .flatMap((height) => styles.map((style) => tryPlan(model, { level, height, ...style }, window)))
    .reduce((a, b) => (b.score > a.score ? b : a));
  const kept = previous && tryPlan(model, { ...previous, level }, window);
  return kept && kept.score >= best.score * 0.9 ? kept : best;
}

function choose(scope: Scope, options: LayoutOptions): Candidate {
  const { length } = listItems(scope, options, false);
  if (length > MAX_ITEMS_IN_WINDOW)
    return bestAtLevel(scope, options, DETAIL_LEVELS.length - (options.collapsed.size > 0 ? 1 : 2));
  const tried: Candidate[] = [];
  for (const level of DETAIL_LEVELS.keys()) {
    // A flow on one line is worth somewhat smaller names.
    if (
      DETAIL_LEVELS[level]?.wraps &&
      DETAIL_LEVELS[level].groupLinks &&
      tried.some(({ zoom }) => zoom >= MIN_ZOOM_UNWRAPPED)
    )
      continue;
    const candidate = bestAtLevel(scope, options, level);
    if (candidate.zoom >= LEGIBLE_ZOOM) return candidate;
    tried.push(candidate);
  }
  // Nothing is legible. Take the most detailed level that is nearly as large as the largest.
  const largest = maxOf(tried, ({ zoom }) => zoom);
  return tried.find(({ zoom }) => zoom >= largest * (largest >= PANNING_ZOOM ? 0.93 : 0.7)) as Candidate;
}

export function indexLayout(
  items: PlacedItem[],
  links: PlacedLink[],
): Pick<OverviewLayout, 'itemOf' | 'linkOf'> {
  return {
    itemOf: new Map(items.flatMap((item) => [item, ...item.nodes].map(({ id }) => [id, item] as const))),
    linkOf: new Map(links.flatMap((link) => link.edges.map(({ id }) => [id, link] as const))),
  };
}

export function layOutOverview(scope: Scope, options: LayoutOptions): OverviewLayout {
  const { model, regions, width, height, zoom, plan } = choose(scope, options);
  const boxes = new Map<Item, Box>();
  const [links, captions, frames]: [PlacedLink[], OverviewLayout['captions'], OverviewLayout['frames']] = [
    [],
    [],
    [],
  ];
  for (const { vhost, packed, ...box } of regions) {
    if (vhost !== undefined) frames.push({ vhost, ...box });
    const origin = vhost === undefined ? box : { x: box.x + FRAME.padding, y: box.y + FRAME.header + 2 };
    for (const link of drawBlocks(packed.blocks, origin, boxes)) links.push(link);
    for (const list of packed.lists) {
      const [x, y] = [origin.x + list.x, origin.y + list.y];
      if (list.caption) captions.push({ x, y, text: list.caption });
      for (const [row, item] of list.items.entries())
        boxes.set(item, {
          x,
          y: y + CAPTION_HEIGHT + row * ROW + (ROW - ITEM_HEIGHT) / 2,
          width: list.width,
          height: ITEM_HEIGHT,
        });
    }
  }
  for (const link of model.links)
    if (link.isTag)
      links.push({ ...link, path: loosePath(boxes.get(link.source) as Box, boxes.get(link.target) as Box) });
  const items = [...boxes].map(([item, box]): PlacedItem => ({ ...item, ...box }));
  return {
    items,
    links,
    ...indexLayout(items, links),
    captions,
    frames,
    legend: model.legend,
    width,
    height,
    zoom,
    plan,
  };
}
