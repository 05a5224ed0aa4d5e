import { pointOnCurve, type Box, type Curve } from '@/lib/diagram/geometry';
import type { Point } from '@/lib/document/edits/nodes';
import { BUS_BEND, type Band, type LayerWidths } from './blocks';
import type { Route, Slot } from './layers';
import type { Item } from './items';
import type { Link } from './links';
import { ITEM_HEIGHT, labelHeight, labelWidth, ROW } from './metrics';
import { TRUNK_LANE, type PlacedBlock } from './packing';
import { BAND_MARGIN, LANE_GAP } from './wrapping';

// Turns the slots and routes of placed blocks into boxes and curves.

export interface PlacedLink extends Link {
  /** The curves from its source to its target. Dots follow them too. */
  path: Curve[];
  /** Absent for a tag, and for a link without a label. */
  labelBox?: Box;
}

const CORNER = 8;

/** A curve that leaves and arrives horizontally. Between points at one height it is a straight line. */
function sweep(from: Point, to: Point): Curve {
  const third = (to.x - from.x) / (from.y === to.y ? 3 : 2);
  return [from, { x: from.x + third, y: from.y }, { x: to.x - third, y: to.y }, to];
}

const sweeps = (points: Point[]): Curve[] =>
  points.slice(1).map((point, index) => sweep(points[index] as Point, point));

export const reversePath = (path: Curve[]): Curve[] =>
  path.map((curve) => curve.toReversed() as Curve).reverse();

/**
 * The path of a link that the layout has kept no room for. It leaves by the right side, like all links. If its target
 * is not further right, it arrives from above or below, so that it cannot be taken for one of the target's own links.
 */
export function loosePath(from: Box, to: Box): Curve[] {
  const start = { x: from.x + from.width, y: from.y + from.height / 2 };
  const left = { x: to.x, y: to.y + to.height / 2 };
  if (left.x >= start.x + 16) return [sweep(start, left)];
  const side = to.y + to.height < from.y ? 1 : -1;
  const end = { x: to.x + to.width - 24, y: left.y + (side * to.height) / 2 };
  const turn = {
    x: start.x,
    y: start.y + (to.y > from.y + from.height || side > 0 ? -side : side) * (ROW / 2),
  };
  const reach = Math.max(10, Math.min(60, Math.abs(end.y - turn.y) / 2));
  return [
    [start, { x: start.x + 18, y: start.y }, { x: start.x + 18, y: turn.y }, turn],
    [
      turn,
      { x: Math.min(turn.x - 8, end.x + (turn.x - end.x) / 4), y: turn.y },
      { x: end.x, y: end.y + side * reach },
      end,
    ],
  ];
}

/** Straight lines through some points, with rounded corners. */
export function roundedPath(points: Point[]): Curve[] {
  const towards = (from: Point, to: Point): Point => {
    const share = Math.min(0.5, CORNER / (Math.hypot(to.x - from.x, to.y - from.y) || 1));
    return { x: from.x + (to.x - from.x) * share, y: from.y + (to.y - from.y) * share };
  };
  const line = (from: Point, to: Point): Curve => [
    from,
    { x: (2 * from.x + to.x) / 3, y: (2 * from.y + to.y) / 3 },
    { x: (from.x + 2 * to.x) / 3, y: (from.y + 2 * to.y) / 3 },
    to,
  ];
  let position = points[0] as Point;
  return points.slice(1).flatMap((corner, index): Curve[] => {
    const [start, next] = [position, points[index + 2]];
    if (!next) return [line(start, corner)];
    const before = towards(corner, points[index] as Point);
    position = towards(corner, next);
    return [line(start, before), [before, corner, corner, position]];
  });
}

/** The line from a hub along the top of the columns, and down to one label in a later block of its fan. */
function trunkPath(hub: Box, bend: number, top: number, { x, y }: Point): Curve[] {
  const start = { x: hub.x + hub.width, y: hub.y + hub.height / 2 };
  const onTop = { x: start.x + bend, y: top };
  return [sweep(start, onTop), ...roundedPath([onTop, { x, y: top }, { x, y }, { x: x + BUS_BEND, y }])];
}

/** Adds the boxes of the blocks' items to `boxes`, and returns their links. `origin` is the corner of their vhost. */
export function drawBlocks(blocks: PlacedBlock[], origin: Point, boxes: Map<Item, Box>): PlacedLink[] {
  const hubBends = new Map<Item, number>();
  return blocks.flatMap(({ block, widths, ...at }) => {
    const corner = { x: origin.x + at.x, y: origin.y + at.y };
    const bandOf = (layer: number): Band | undefined =>
      block.wrapped?.bands.findLast(({ firstLayer }) => firstLayer <= layer);
    let right = corner.x;
    const lefts = widths.map(({ bend, label, entry, item }, layer) => {
      if (layer > 0 && bandOf(layer)?.firstLayer === layer) right = corner.x + BAND_MARGIN;
      return (right += bend + label + entry + item) - item;
    });
    const geometry = ({ layer, y }: Slot): LayerWidths & Point => ({
      ...(widths[layer] as LayerWidths),
      x: lefts[layer] ?? 0,
      y: corner.y + y + (bandOf(layer)?.shift ?? 0),
    });
    /** From the end of one band, back along a lane, to a point in the next band. */
    const returnPath = (from: Point, slot: Slot, band: Band, to: Point): Curve[] => {
      const lane = band.returning.length - 1 - band.returning.indexOf(slot);
      const [x, y, left] = [
        from.x + 10 + lane * LANE_GAP,
        corner.y + band.laneY + lane * LANE_GAP,
        corner.x + 4 + lane * LANE_GAP,
      ];
      return roundedPath([from, { x, y: from.y }, { x, y }, { x: left, y }, { x: left, y: to.y }, to]);
    };
    for (const slot of block.layers.flat()) {
      const { x, y, item: width } = geometry(slot);
      if (slot.item && slot.item === block.hub) {
        if (block.isContinuation) continue;
        hubBends.set(slot.item, widths[slot.layer + 1]?.bend ?? BUS_BEND);
      }
      if (slot.item) boxes.set(slot.item, { x, y: y - ITEM_HEIGHT / 2, width, height: ITEM_HEIGHT });
    }
    const drawRoute = ({ link, slots, isReversed, labelOffset }: Route): PlacedLink => {
      const [first, last] = [geometry(slots[0] as Slot), geometry(slots.at(-1) as Slot)];
      const hub = block.isContinuation && slots[0]?.item === block.hub ? link.source : undefined;
      const path: Curve[] = [];
      // A link that runs back arrives a little lower, clear of the links that leave there.
      let position = { x: first.x + first.item, y: first.y + (isReversed ? 6 : 0) };
      for (const [index, slot] of slots.slice(1).entries()) {
        const { x, y, label, entry, item } = geometry(slot);
        const [isLast, band] = [slot === slots.at(-1), bandOf(slot.layer)];
        const start = { x: x - entry - label, y: y + (isLast ? labelOffset : 0) };
        if (hub && index === 0)
          path.push(
            ...trunkPath(boxes.get(hub) as Box, hubBends.get(hub) ?? 0, corner.y - TRUNK_LANE / 2, {
              x: first.x,
              y: start.y,
            }),
          );
        else if (band?.firstLayer === slot.layer)
          path.push(...returnPath(position, slots[index] as Slot, band, start));
        else path.push(sweep(position, start));
        position = { x: isLast ? x - entry : x + item, y: start.y };
        path.push(sweep(start, position));
      }
      const arrival = last.y + Math.max(-8, Math.min(8, Math.round(labelOffset / 3)));
      path.push(...sweeps([position, { x: last.x - 10, y: arrival }, { x: last.x, y: arrival }]));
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
