import type { InternalNode } from '@xyflow/react';
import type { Box, Curve } from '@/lib/diagram/geometry';
import type { EdgeKind } from '@/lib/document/edits/edge-kinds';
import type { Point } from '@/lib/document/edits/nodes';

/** Edges meet a tall node this far below its top, so that nodes in a row are joined by straight lines. */
export const PORT_Y = 44;

/** The smallest gap between two nodes at which an edge can join their facing sides. */
const GAP = 20;

/** The sideways offset that separates an upward and a downward edge between the same two nodes. */
const LANE = 30;

type Side = 'left' | 'right' | 'top' | 'bottom';

const outward = { left: [-1, 0], right: [1, 0], top: [0, -1], bottom: [0, 1] } as const;

export function measuredBox(node: InternalNode | undefined): Box | undefined {
  const { width, height } = node?.measured ?? {};
  return node && width && height ? { ...node.internals.positionAbsolute, width, height } : undefined;
}

export function portPosition({ x, y, width, height }: Box, side: Side, shift = 0): Point {
  if (side === 'top' || side === 'bottom')
    return { x: x + width / 2 + shift, y: side === 'top' ? y : y + height };
  return { x: side === 'left' ? x : x + width, y: y + Math.min(height / 2, PORT_Y) + shift };
}

function join(from: Point, leaving: Side, to: Point, entering: Side): Curve {
  const control = (point: Point, side: Side): Point => {
    const [dx, dy] = outward[side];
    const span = Math.abs(dx ? to.x - from.x : to.y - from.y);
    const reach = leaving === entering ? 64 + span / 2 : Math.max(GAP, span / 2);
    return { x: point.x + dx * reach, y: point.y + dy * reach };
  };
  return [from, control(from, leaving), control(to, entering), to];
}

/** The same curve, with its middle moved to one side. */
export function bendCurve([a, b, c, d]: Curve, by: number): Curve {
  const axis = Math.abs(d.x - a.x) >= Math.abs(d.y - a.y) || a.y === d.y ? 'y' : 'x';
  const moved = (point: Point): Point => ({ ...point, [axis]: point[axis] + (by * 4) / 3 });
  return [a, moved(b), moved(c), d];
}

export const usesSideOutput = (kind: EdgeKind): boolean => kind === 'dead-letter' || kind === 'alternate';

/**
 * The default curve of an edge. Messages flow from left to right, and dead-letter and alternate edges leave
 * by the bottom or the top.
 */
export function curveBetween(kind: EdgeKind, from: Box, to: Box): Curve {
  const via = (leaving: Side, entering: Side, fromShift = 0, toShift = 0): Curve =>
    join(portPosition(from, leaving, fromShift), leaving, portPosition(to, entering, toShift), entering);
  const isSideOutput = usesSideOutput(kind);
  const right = to.x >= from.x + from.width + GAP;
  const left = to.x + to.width + GAP <= from.x;
  const below = to.y >= from.y + from.height + GAP;
  const above = to.y + to.height + GAP <= from.y;

  if (from.x === to.x && from.y === to.y) return via('bottom', 'bottom', 30, -30);
  if (right && !isSideOutput) return via('right', 'left');
  // Upward and downward edges use separate lanes. The upward lane avoids the failure counts above a node.
  if (below)
    return right
      ? via('bottom', 'left')
      : via('bottom', 'top', isSideOutput ? 0 : -LANE, isSideOutput ? 0 : -LANE);
  if (above) return via('top', 'bottom', LANE, 0);
  if (isSideOutput) return right && to.y > from.y + PORT_Y ? via('bottom', 'left') : via('bottom', 'bottom');
  return left ? via('left', 'right') : via('right', 'left');
}

/**
 * The curve of an edge that may run back to the left, such as a reply. It avoids the path of the forward
 * edges.
 */
export function curveBack(kind: EdgeKind, from: Box, to: Box): Curve {
  const via = (leaving: Side, entering: Side): Curve =>
    join(portPosition(from, leaving), leaving, portPosition(to, entering), entering);
  if (to.x + to.width + GAP > from.x) return curveBetween(kind, from, to);
  const below = to.y >= from.y + from.height / 2 + GAP;
  const above = from.y >= to.y + to.height / 2 + GAP;
  if (!below && !above) {
    // A tall node can reach a lower neighbour straight from its side.
    const drop = portPosition(to, 'right').y - portPosition(from, 'left').y;
    const isBeside = drop > PORT_Y && drop < from.height - PORT_Y - GAP / 2;
    return isBeside
      ? join(portPosition(from, 'left', drop), 'left', portPosition(to, 'right'), 'right')
      : via('bottom', 'bottom');
  }
  if (kind !== 'publish') return via('left', above ? 'bottom' : 'top');
  return via(below ? 'bottom' : 'top', 'right');
}
