import {
  expandBox,
  overlapArea,
  pointOnCurve,
  type Box,
  type Curve,
  type Size,
} from '@/lib/diagram/geometry';
import { retryQueuesOf, type GraphEdge } from '@/lib/semantics/graph/graph';
import { edgeLabelSize } from '@/lib/diagram/edge-label-text';
import { bendCurve, curveBack, curveBetween } from './geometry';

/**
 * How an edge is drawn: how far its middle is bent to one side, and how far along it (0 to 1) its label is.
 */
export interface EdgeShape {
  bend: number;
  labelAt: number;
  /** Whether to use `curveBack`. If absent, the kinds of the edge's two nodes decide. */
  runsBack?: boolean;
}

export const straightShape: EdgeShape = { bend: 0, labelAt: 0.5 };

/** Candidate positions of a label along its curve, best first. */
const LABEL_POSITIONS = [0.5, 0.58, 0.42, 0.66, 0.34, 0.75, 0.25, 0.84, 0.16];
const BENDS = [0, ...[24, 48, 76, 108, 144, 190, 250, 320, 400, 500, 640].flatMap((bend) => [bend, -bend])];
const SAMPLES = Array.from({ length: 19 }, (_, index) => (index + 1) / 20);
/** Passing under a node costs as much as a bend of this size. A covered label costs more than either. */
const CROSSING_COST = 220;
const COVER_COST = 10_000;
const CELL = 256;

/** A grid of boxes, for finding those that overlap a given box. */
class SpatialIndex {
  private readonly cells = new Map<number, Box[]>();

  add(box: Box): void {
    for (const cell of this.cellsOf(box)) this.cells.set(cell, [...(this.cells.get(cell) ?? []), box]);
  }

  overlapping(box: Box): Box[] {
    return this.cellsOf(box).flatMap(
      (cell) => this.cells.get(cell)?.filter((other) => overlapArea(box, other) > 0) ?? [],
    );
  }

  private cellsOf({ x, y, width, height }: Box): number[] {
    const cells = [];
    for (let column = Math.floor(x / CELL); column <= (x + width) / CELL; column++)
      for (let row = Math.floor(y / CELL); row <= (y + height) / CELL; row++)
        cells.push(column * 2 ** 20 + row);
    return cells;
  }
}

export function edgeCurve(
  { kind, source, target }: Pick<GraphEdge, 'kind' | 'source' | 'target'>,
  from: Box,
  to: Box,
  shape: EdgeShape = straightShape,
): Curve {
  const mayRunBack = shape.runsBack ?? (source.startsWith('consumer:') || target.startsWith('producer:'));
  return bendCurve((mayRunBack ? curveBack : curveBetween)(kind, from, to), shape.bend);
}

export function labelBox(curve: Curve, labelAt: number, size: Size): Box {
  const { x, y } = pointOnCurve(curve, labelAt);
  return { x: x - size.width / 2, y: y - size.height / 2, ...size };
}

function findBestShape(
  curve: Curve,
  size: Size | undefined,
  nodes: SpatialIndex,
  occupied: SpatialIndex,
): EdgeShape & { cost: number } {
  let best = { ...straightShape, cost: Infinity };
  for (const bend of BENDS) {
    if (Math.abs(bend) >= best.cost) break;
    const tried = bendCurve(curve, bend);
    const crossed = new Set(
      SAMPLES.flatMap((t) => nodes.overlapping({ ...pointOnCurve(tried, t), width: 1, height: 1 })),
    );
    const base = Math.abs(bend) + crossed.size * CROSSING_COST;
    for (const [rank, labelAt] of LABEL_POSITIONS.entries()) {
      if (base + rank >= best.cost) break;
      const box = size && labelBox(tried, labelAt, size);
      const covered = box
        ? occupied.overlapping(box).reduce((sum, other) => sum + overlapArea(box, other), 0)
        : 0;
      const cost = base + rank + (covered > 0 ? COVER_COST + covered : 0);
      if (cost < best.cost) best = { bend, labelAt, cost };
    }
  }
  return best;
}

/**
 * Chooses a shape for each edge so that its label covers nothing and, if a small bend is enough, the edge
 * passes under no node. An edge may cross a frame's header, but its label may not cover the header.
 */
export function shapeEdges(
  graphEdges: Iterable<GraphEdge>,
  boxes: ReadonlyMap<string, Box>,
  headers: Box[] = [],
): Map<string, EdgeShape> {
  const [nodes, occupied] = [new SpatialIndex(), new SpatialIndex()];
  for (const box of boxes.values()) {
    nodes.add(expandBox(box, -2));
    occupied.add(box);
  }
  for (const header of headers) occupied.add(header);
  const shapes = new Map<string, EdgeShape>();
  const all = [...graphEdges];
  const retryQueues = retryQueuesOf(all);
  for (const edge of all) {
    const [from, to, size] = [boxes.get(edge.source), boxes.get(edge.target), edgeLabelSize(edge)];
    if (!from || !to) continue;
    const best = (initial: EdgeShape): EdgeShape & { cost: number } => ({
      ...initial,
      ...findBestShape(edgeCurve(edge, from, to, initial), size, nodes, occupied),
    });
    let shape = best(straightShape);
    const isObstructed = shape.cost >= LABEL_POSITIONS.length;
    if (
      edge.kind === 'dead-letter'
        ? isObstructed || retryQueues.has(edge.source)
        : isObstructed && edge.role && edge.role !== 'reply'
    ) {
      const other = best({ ...straightShape, runsBack: !edge.role });
      if (other.cost <= shape.cost) shape = other;
    }
    shapes.set(edge.id, shape);
    if (size) occupied.add(labelBox(edgeCurve(edge, from, to, shape), shape.labelAt, size));
  }
  return shapes;
}
