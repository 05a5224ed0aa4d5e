import type { Box } from '@/lib/diagram/geometry';
import { groupBy, maxOf } from '@/lib/document/collections';
import type { Point } from '@/lib/document/edits/nodes';
import { listItems, MAX_NOTE_LENGTH, type Item } from './items';
import {
  indexLayout,
  layOutOverview,
  type LayoutOptions,
  type OverviewLayout,
  type PlacedItem,
} from './layout';
import { addTags, DETAIL_LEVELS, listLinks, type DetailLevel, type Link } from './links';
import {
  FRAME,
  ITEM_HEIGHT,
  itemWidth,
  labelHeight,
  labelWidth,
  LEGIBLE_ZOOM,
  MAX_ZOOM,
  SMALL_SIZE,
} from './metrics';
import { loosePath, roundedPath, type PlacedLink } from './paths';
import type { Scope } from './scope';
import { monoWidth } from './text-width';
import { LANE_GAP } from './wrapping';

// Lays out an overview for a narrow window, like the outline of a text. Each item has a row of its own, below an item
// that feeds it, and the branches of a fan are indented. All other links run along lanes at the right.

/** The least and the most room between two rows. With more, the dots are easier to follow. */
const ROW_GAP = 14;
const MAX_ROW_GAP = 24;
const INDENT = 24;
/** From an item's left edge to the line that leads down from it. */
const TRUNK_X = 12;
/** From a line that leads down to the label beside it. */
const LABEL_X = 6;
/** From the items' right edge to the first lane. */
const LANE_X = 14;
/** Branches are not indented any further once this share of the width is used up. */
const MAX_INDENT_SHARE = 0.3;
/** An embed has no legend for tags, so the few dead-letter links of a retry loop are drawn. */
const MAX_SIDE_LINKS = 3;
/** Wrapped text fills about this share of a line. */
const LINE_FILL = 0.85;

const NOTE_LINE = 16;
const MAX_NOTE_WIDTH = 420;

const KIND_ORDER: Item['kind'][] = ['producer', 'exchange', 'queue', 'consumer', 'group', 'vhost', 'note'];

/** An item in its place in the outline. */
interface Row {
  item: Item;
  indent: number;
  /** The link from the item that it hangs below. */
  entry?: Link;
}

/** The links that remain when each cycle is cut where it returns to its start. */
function forwardLinks(items: Item[], links: Link[]): Link[] {
  const [from, targets] = [
    groupBy(links, ({ source }) => source),
    new Set(links.map(({ target }) => target)),
  ];
  const [states, forward] = [new Map<Item, 'open' | 'done'>(), new Set<Link>()];
  const visit = (item: Item): void => {
    if (states.has(item)) return;
    states.set(item, 'open');
    for (const link of from.get(item) ?? []) {
      if (states.get(link.target) !== 'open') forward.add(link);
      visit(link.target);
    }
    states.set(item, 'done');
  };
  items.filter((item) => item.kind === 'producer' || !targets.has(item)).forEach(visit);
  items.forEach(visit);
  return links.filter((link) => forward.has(link));
}

/** Orders the items so that each comes after all that feed it, and hangs below the last of them. */
function toRows(items: Item[], links: Link[], maxIndent: number): Row[] {
  const forward = forwardLinks(items, links);
  const [from, into] = [groupBy(forward, ({ source }) => source), groupBy(forward, ({ target }) => target)];
  const [rows, placed] = [[] as Row[], new Set<Item>()];
  const place = (row: Row): void => {
    rows.push(row);
    placed.add(row.item);
    const ready = (from.get(row.item) ?? []).filter(({ target }) =>
      into.get(target)?.every(({ source }) => placed.has(source)),
    );
    const children = [...groupBy(ready, ({ target }) => target).values()].map(([link]) => link as Link);
    const indent = row.indent + (children.length > 1 && row.indent < maxIndent ? INDENT : 0);
    // With no room to indent, only one link can lead straight down. The others take lanes.
    for (const [index, link] of children.entries())
      place({ item: link.target, indent, entry: indent > row.indent || index === 0 ? link : undefined });
  };
  for (const item of items) if (!into.has(item)) place({ item, indent: 0 });
  return rows;
}

/** Gives each link a lane. Links to one item share theirs, and a short link gets a lane near the items. */
function assignLanes(rows: Row[], links: Link[]): Map<Link, number> {
  const indexOf = new Map(rows.map(({ item }, index) => [item, index]));
  const spans = [...groupBy(links, ({ target }) => target)].map(([target, own]) => {
    const ends = [target, ...own.map(({ source }) => source)].map((item) => indexOf.get(item) ?? 0);
    return { own, first: Math.min(...ends), last: Math.max(...ends), lane: -1 };
  });
  for (const span of spans.sort((a, b) => a.last - a.first - (b.last - b.first))) {
    const taken = spans.filter(({ first, last }) => first <= span.last && last >= span.first);
    let lane = 0;
    while (taken.some((other) => other.lane === lane)) lane++;
    span.lane = lane;
  }
  return new Map(spans.flatMap(({ own, lane }) => own.map((link) => [link, lane] as const)));
}

interface Section {
  rows: Row[];
  lanes: Map<Link, number>;
}

const lanesWidth = ({ lanes }: Section): number =>
  lanes.size === 0 ? 0 : LANE_X + maxOf([...lanes.values()], (lane) => lane) * LANE_GAP + 2;

/** Stacks the rows of one vhost between `left` and `right`, adds their boxes to `boxes`, and returns their links. */
function drawSection(
  { rows, lanes }: Section,
  { x: left, y: top }: Point,
  { right, gap }: { right: number; gap: number },
  widthOf: (item: Item) => number,
  boxes: Map<Item, Box>,
): { links: PlacedLink[]; bottom: number } {
  const exitsOf = groupBy([...lanes.keys()], ({ source }) => source);
  const labels = new Map<Link, Box>();
  let y = top;
  for (const [index, { item, indent, entry }] of rows.entries()) {
    const [x, width] = [left + indent, right - left - indent];
    if (index > 0) y += gap;
    if (entry && entry.label.length > 0) {
      const size = { width: labelWidth(entry), height: labelHeight(entry) };
      labels.set(entry, { x: (boxes.get(entry.source)?.x ?? x) + TRUNK_X + LABEL_X, y: y - 7, ...size });
      // The failure counts of the item lie above its right end.
      y += size.height + (size.width > width / 2 ? 4 : -5);
    }
    const lines = widthOf(item) <= width ? 1 : Math.ceil(widthOf(item) / (width * LINE_FILL));
    const height = ITEM_HEIGHT + (lines - 1) * (item.kind === 'note' ? NOTE_LINE : ITEM_HEIGHT);
    boxes.set(item, { x, y, width, height });
    y += height;
    for (const link of exitsOf.get(item) ?? []) {
      if (link.label.length === 0) continue;
      const size = { width: labelWidth(link), height: labelHeight(link) };
      labels.set(link, { x: right - 20 - size.width, y: y + 3, ...size });
      y += size.height + 3;
    }
  }
  const middle = ({ y: boxY, height }: Box): number => boxY + height / 2;
  const draw = (link: Link): PlacedLink => {
    const [from, to] = [boxes.get(link.source) as Box, boxes.get(link.target) as Box];
    const [labelBox, lane] = [labels.get(link), lanes.get(link)];
    const below = (x: number): Point => ({ x, y: from.y + from.height });
    const points: Point[] = [];
    if (lane === undefined) {
      const x = from.x + TRUNK_X;
      points.push(below(x), { x, y: to.x > x ? middle(to) : to.y });
      if (to.x > x) points.push({ x: to.x, y: middle(to) });
    } else {
      const [x, start] = [right + LANE_X + lane * LANE_GAP, labelBox ? middle(labelBox) : middle(from) + 5];
      if (labelBox) points.push(below(right - 16), { x: right - 16, y: start });
      else points.push({ x: right, y: start });
      points.push({ x, y: start }, { x, y: middle(to) - 3 }, { x: right, y: middle(to) - 3 });
    }
    return { ...link, path: roundedPath(points), labelBox };
  };
  return { links: [...rows.flatMap(({ entry }) => entry ?? []), ...lanes.keys()].map(draw), bottom: y };
}

/** The outline is never wider than the window, but may be taller. An item that is too wide takes several lines. */
export function layOutOutline(scope: Scope, options: LayoutOptions, gap = ROW_GAP): OverviewLayout {
  const { window, widthOf = itemWidth } = options;
  const keyLength = Math.floor((window.width * (1 - MAX_INDENT_SHARE)) / monoWidth('x', SMALL_SIZE));
  const level = { ...(DETAIL_LEVELS[0] as DetailLevel), keyLength, sideLinks: MAX_SIDE_LINKS };
  const items = listItems(scope, { ...options, hasWholeNotes: true }, true).sort(
    (a, b) => KIND_ORDER.indexOf(a.kind) - KIND_ORDER.indexOf(b.kind),
  );
  const byNode = new Map(items.flatMap((item) => item.nodes.map(({ id }) => [id, item] as const)));
  const all = listLinks(scope.edges, byNode, level);
  const legend = addTags(all);
  const sections = [...groupBy(items, ({ frame }) => frame)].map(([vhost, own]) => {
    const drawn = all.filter(({ isTag, source }) => !isTag && source.frame === vhost);
    const rows = toRows(own, drawn, window.width * MAX_INDENT_SHARE - INDENT);
    const entries = new Set(rows.map(({ entry }) => entry));
    const others = drawn.filter((link) => !entries.has(link));
    return {
      vhost,
      rows,
      lanes: assignLanes(rows, others),
      padding: vhost === undefined ? 0 : FRAME.padding / 2,
    };
  });
  const needed = (section: (typeof sections)[number]): number =>
    2 * section.padding +
    lanesWidth(section) +
    Math.max(
      maxOf(
        section.rows,
        ({ item, indent }) =>
          indent + Math.min(widthOf(item), item.kind === 'note' ? MAX_NOTE_WIDTH : Infinity),
      ),
      maxOf(section.rows, ({ entry, indent }) => (entry ? indent + INDENT + labelWidth(entry) : 0)),
      maxOf([...section.lanes.keys()], (link) => 3 * INDENT + labelWidth(link)),
    );
  const width = Math.max(1, Math.min(window.width, maxOf(sections, needed)));

  const [boxes, links, frames] = [new Map<Item, Box>(), [] as PlacedLink[], [] as OverviewLayout['frames']];
  let y = 0;
  for (const section of sections) {
    const { vhost, padding } = section;
    const origin = { x: padding, y: vhost === undefined ? y : y + FRAME.header + 2 };
    const drawn = drawSection(
      section,
      origin,
      { right: width - padding - lanesWidth(section), gap },
      widthOf,
      boxes,
    );
    links.push(...drawn.links);
    if (vhost !== undefined) frames.push({ vhost, x: 0, y, width, height: drawn.bottom + padding - y });
    y = drawn.bottom + padding + ROW_GAP;
  }
  for (const link of all)
    if (link.isTag)
      links.push({ ...link, path: loosePath(boxes.get(link.source) as Box, boxes.get(link.target) as Box) });
  const placed = [...boxes].map(([item, box]): PlacedItem => ({ ...item, ...box }));
  const height = Math.max(1, y - ROW_GAP);
  return {
    items: placed,
    links,
    ...indexLayout(placed, links),
    captions: [],
    frames,
    legend,
    width,
    height,
    zoom: Math.min(MAX_ZOOM, window.width / width, window.height / height),
    plan: { level: 0, height, alignment: 'layers', fillsGaps: false },
  };
}

/** More items than this make an outline too long to find anything in. */
const MAX_OUTLINE_ITEMS = 150;

/**
 * The layout for an embed, whose text must have its full size: the usual one if it fits the window like that with all
 * its links, and otherwise the outline, unless the usual one comes closer to fitting.
 */
export function layOutAtFullSize(scope: Scope, options: LayoutOptions): OverviewLayout {
  // At this size of window, a layout that counts as legible fits the real window at a zoom of 1.
  const { width, height } = options.window;
  const window = { width: width * LEGIBLE_ZOOM, height: height * LEGIBLE_ZOOM };
  const usual = layOutOverview(scope, { ...options, window });
  if (usual.items.length > MAX_OUTLINE_ITEMS) return usual;
  const zoom = Math.min(MAX_ZOOM, width / usual.width, height / usual.height);
  if (
    zoom >= 1 &&
    usual.plan.level === 0 &&
    !scope.document.notes.some(({ text }) => text.length > MAX_NOTE_LENGTH)
  )
    return { ...usual, zoom };
  const outline = layOutOutline(scope, options);
  const spare = Math.floor((height - outline.height) / outline.items.length);
  if (spare > 0) return layOutOutline(scope, options, Math.min(MAX_ROW_GAP, ROW_GAP + spare));
  // A reader can follow a long outline from top to bottom, but not a layout that is much too wide.
  return zoom < LEGIBLE_ZOOM || outline.zoom >= zoom ? outline : { ...usual, zoom };
}
