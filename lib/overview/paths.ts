import { pointOnCurve, type Box, type Curve } from '@/lib/diagram/geometry';
import type { Point } from '@/lib/document/edits/nodes';
import { BUS_BEND, type LayerWidths } from './blocks';
import type { Route, Slot } from './layers';
import type { Item } from './items';
import type { Link } from './links';
import { ITEM_HEIGHT, labelHeight, labelWidth } from './metrics';
import { TRUNK_LANE, type PlacedBlock } from './packing';

// Turns the slots and routes of placed blocks into boxes and curves.

export interface PlacedLink extends Link {
  /** The curves from its source to its target. Dots follow them too. */
  path: Curve[];
  /** Absent for a tag, and for a link without a label. */
  labelBox?: Box;
}

/** A curve that leaves and arrives horizontally. Between points at one height it is a straight line. */
function sweep(from: Point, to: Point): Curve {
  const third = (to.x - from.x) / (from.y === to.y ? 3 : 2);
  return [from, { x: from.x + third, y: from.y }, { x: to.x - third, y: to.y }, to];
}

const sweeps = (points: Point[]): Curve[] =>
  points.slice(1).map((point, index) => sweep(points[index] as Point, point));

export const reversePath = (path: Curve[]): Curve[] =>
  path.map((curve) => curve.toReversed() as Curve).reverse();

/** The path of a link that the layout has kept no room for. It may pass under other items. */
export function loosePath(from: Box, to: Box): Curve[] {
  const right = (box: Box): Point => ({ x: box.x + box.width, y: box.y + box.height / 2 });
  const [start, left] = [right(from), { x: to.x, y: to.y + to.height / 2 }];
  if (left.x >= start.x + 16) return [sweep(start, left)];
  if (from === to)
    return [
      [
        { ...start, y: start.y + 6 },
        { x: start.x + 30, y: start.y + 14 },
        { x: start.x + 30, y: start.y - 14 },
        { ...start, y: start.y - 6 },
      ],
    ];
  const end = right(to);
  if (end.x + 16 <= from.x) return [sweep({ x: from.x, y: start.y }, end)];
  const x = Math.max(start.x, end.x) + 24 + Math.min(24, Math.abs(end.y - start.y) / 10);
  return [[start, { x, y: start.y }, { x, y: end.y }, end]];
}

/** The line from a hub along the top of the columns, and down to one label in a later block of its fan. */
function trunkPath(hub: Box, bend: number, top: number, { x, y }: Point): Curve[] {
  const start = { x: hub.x + hub.width, y: hub.y + hub.height / 2 };
  const [corner, down, turn] = [
    { x: x - 8, y: top },
    { x, y: top + 8 },
    { x, y: y - 8 },
  ];
  const bus = { x, y: (down.y + turn.y) / 2 };
  return [
    ...sweeps([start, { x: start.x + bend, y: top }, corner]),
    [corner, { x, y: top }, { x, y: top }, down],
    [down, bus, bus, turn],
    [turn, { x, y }, { x, y }, { x: x + BUS_BEND, y }],
  ];
}

/** Adds the boxes of the blocks' items to `boxes`, and returns their links. `origin` is the corner of their vhost. */
export function drawBlocks(blocks: PlacedBlock[], origin: Point, boxes: Map<Item, Box>): PlacedLink[] {
  const hubBends = new Map<Item, number>();
  return blocks.flatMap(({ block, widths, ...at }) => {
    let right = origin.x + at.x;
    const lefts = widths.map(({ bend, label, entry, item }) => (right += bend + label + entry + item) - item);
    const top = origin.y + at.y;
    const geometry = ({ layer, y }: Slot): LayerWidths & { x: number; y: number } => ({
      ...(widths[layer] as LayerWidths),
      x: lefts[layer] ?? 0,
      y: top + y,
    });
    for (const slot of block.layers.flat()) {
      const { x, y, item: width } = geometry(slot);
      if (slot.item && slot.item === block.hub) {
        if (block.isContinuation) continue;
        hubBends.set(slot.item, widths[slot.layer + 1]?.bend ?? BUS_BEND);
      }
      if (slot.item) boxes.set(slot.item, { x, y: y - ITEM_HEIGHT / 2, width, height: ITEM_HEIGHT });
    }
    const drawRoute = ({ link, slots, isReversed, labelOffset }: Route): PlacedLink => {
      const [first, ...others] = slots.map(geometry) as [ReturnType<typeof geometry>];
      const last = geometry(slots.at(-1) as Slot);
      // A link that runs back arrives a little lower, clear of the links that leave there.
      const points = [{ x: first.x + first.item, y: first.y + (isReversed ? 6 : 0) }];
      for (const [index, { x, y, label, entry, item }] of (others as (typeof first)[]).entries()) {
        const isLast = index === others.length - 1;
        const height = y + (isLast ? labelOffset : 0);
        points.push({ x: x - entry - label, y: height }, { x: isLast ? x - entry : x + item, y: height });
      }
      const arrival = last.y + Math.max(-8, Math.min(8, Math.round(labelOffset / 3)));
      points.push({ x: last.x - 10, y: arrival }, { x: last.x, y: arrival });
      const hub = block.isContinuation && slots[0]?.item === block.hub ? link.source : undefined;
      const path = hub
        ? [
            ...trunkPath(boxes.get(hub) as Box, hubBends.get(hub) ?? 0, top - TRUNK_LANE / 2, {
              x: first.x,
              y: points[1]?.y ?? 0,
            }),
            ...sweeps(points.slice(1)),
          ]
        : sweeps(points);
      const [width, height] = [labelWidth(link), labelHeight(link)];
      const labelBox = {
        x: last.x - last.entry - width,
        y: last.y + labelOffset - height / 2,
        width,
        height,
      };
      const curves = path.filter(([a, , , d]) => a.x !== d.x || a.y !== d.y);
      return {
        ...link,
        path: isReversed ? reversePath(curves) : curves,
        labelBox: width > 0 ? labelBox : undefined,
      };
    };
    return block.routes.map(drawRoute);
  });
}

const round = (value: number): number => Math.round(value * 10) / 10;

/** The path as the `d` attribute of an SVG path. */
export function pathData(path: Curve[]): string {
  const text = ({ x, y }: Point): string => `${round(x)},${round(y)}`;
  return path
    .map(([a, b, c, d], index) => `${index === 0 ? `M${text(a)}` : ''}C${text(b)} ${text(c)} ${text(d)}`)
    .join('');
}

/** A small arrowhead whose tip touches the end of a path. */
export function arrowData(path: Curve[]): string {
  const curve = path.at(-1) as Curve;
  const [end, before] = [curve[3], pointOnCurve(curve, 0.97)];
  const length = Math.hypot(end.x - before.x, end.y - before.y) || 1;
  const [dx, dy] = [(end.x - before.x) / length, (end.y - before.y) / length];
  const corner = (back: number, side: number): string =>
    `${round(end.x - dx * back - dy * side)},${round(end.y - dy * back + dx * side)}`;
  return `M${corner(0, 0)}L${corner(7, 3.2)}L${corner(7, -3.2)}Z`;
}
