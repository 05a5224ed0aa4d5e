import type { Point } from '@/lib/document/edits/nodes';

export interface Size {
  width: number;
  height: number;
}

export interface Box extends Point, Size {}

/** A cubic Bézier curve. Edges and dots both follow it. */
export type Curve = [Point, Point, Point, Point];

export function overlapArea(a: Box, b: Box): number {
  const width = Math.min(a.x + a.width, b.x + b.width) - Math.max(a.x, b.x);
  const height = Math.min(a.y + a.height, b.y + b.height) - Math.max(a.y, b.y);
  return Math.max(0, width) * Math.max(0, height);
}

export function expandBox({ x, y, width, height }: Box, by: number): Box {
  return { x: x - by, y: y - by, width: width + 2 * by, height: height + 2 * by };
}

/** The smallest box that contains all the given boxes. */
export function boundingBox(boxes: Box[]): Box {
  const min = (of: (box: Box) => number): number =>
    boxes.reduce((value, box) => Math.min(value, of(box)), Infinity);
  const [x, y] = [min((box) => box.x), min((box) => box.y)];
  return {
    x,
    y,
    width: -min((box) => -box.x - box.width) - x,
    height: -min((box) => -box.y - box.height) - y,
  };
}

export function pointOnCurve([a, b, c, d]: Curve, t: number): Point {
  const u = 1 - t;
  const along = (axis: 'x' | 'y'): number =>
    u ** 3 * a[axis] + 3 * u * u * t * b[axis] + 3 * u * t * t * c[axis] + t ** 3 * d[axis];
  return { x: along('x'), y: along('y') };
}

export function curvePath([a, b, c, d]: Curve): string {
  return `M${a.x},${a.y} C${b.x},${b.y} ${c.x},${c.y} ${d.x},${d.y}`;
}

/** An arrowhead whose tip stops short of the node, clear of its handle. */
export function arrowheadPath([, , control, end]: Curve): string {
  const length = Math.hypot(end.x - control.x, end.y - control.y) || 1;
  const [dx, dy] = [(end.x - control.x) / length, (end.y - control.y) / length];
  const corner = (back: number, side: number): string =>
    `${end.x - dx * back - dy * side},${end.y - dy * back + dx * side}`;
  return `M${corner(3, 0)} L${corner(11, 4)} L${corner(11, -4)} Z`;
}
