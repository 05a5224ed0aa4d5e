import { retryQueuesOf, type GraphLink } from '@/lib/routing/graph';
import {
  bent,
  curveBack,
  curveBetween,
  grown,
  overlap,
  pointOn,
  type Box,
  type Curve,
  type Size,
} from '../geometry';
import { sizeOfLabels } from './label-texts';

/**
 * How an edge is drawn: how far its middle is bent to one side, and how far along it (0 to 1) its label is.
 */
export interface Route {
  bend: number;
  labelAt: number;
  /** Whether to use `curveBack`. If absent, the kinds of the edge's two nodes decide. */
  back?: boolean;
}

export const straight: Route = { bend: 0, labelAt: 0.5 };

/** Candidate positions of a label along its curve, best first. */
const PLACES = [0.5, 0.58, 0.42, 0.66, 0.34, 0.75, 0.25, 0.84, 0.16];
const BENDS = [0, ...[24, 48, 76, 108, 144, 190, 250, 320, 400, 500, 640].flatMap((bend) => [bend, -bend])];
const SAMPLES = Array.from({ length: 19 }, (_, index) => (index + 1) / 20);
/** Passing under a node costs as much as a bend of this size. A covered label costs more than either. */
const CROSSING_COST = 220;
const COVER_COST = 10_000;
const CELL = 256;

/** A grid of boxes, for finding those that overlap a given box. */
class Ground {
  private readonly cells = new Map<number, Box[]>();

  add(box: Box): void {
    for (const cell of this.cellsOf(box)) this.cells.set(cell, [...(this.cells.get(cell) ?? []), box]);
  }

  touching(box: Box): Box[] {
    return this.cellsOf(box).flatMap(
      (cell) => this.cells.get(cell)?.filter((other) => overlap(box, other) > 0) ?? [],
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

export function curveOf(
  { kind, source, target }: Pick<GraphLink, 'kind' | 'source' | 'target'>,
  from: Box,
  to: Box,
  route: Route = straight,
): Curve {
  const mayRunBack = route.back ?? (source.startsWith('consumer:') || target.startsWith('producer:'));
  return bent((mayRunBack ? curveBack : curveBetween)(kind, from, to), route.bend);
}

export function labelBox(curve: Curve, labelAt: number, size: Size): Box {
  const { x, y } = pointOn(curve, labelAt);
  return { x: x - size.width / 2, y: y - size.height / 2, ...size };
}

function bestRoute(
  curve: Curve,
  size: Size | undefined,
  nodes: Ground,
  taken: Ground,
): Route & { cost: number } {
  let best = { ...straight, cost: Infinity };
  for (const bend of BENDS) {
    if (Math.abs(bend) >= best.cost) break;
    const tried = bent(curve, bend);
    const crossed = new Set(
      SAMPLES.flatMap((t) => nodes.touching({ ...pointOn(tried, t), width: 1, height: 1 })),
    );
    const base = Math.abs(bend) + crossed.size * CROSSING_COST;
    for (const [rank, labelAt] of PLACES.entries()) {
      if (base + rank >= best.cost) break;
      const box = size && labelBox(tried, labelAt, size);
      const covered = box ? taken.touching(box).reduce((sum, other) => sum + overlap(box, other), 0) : 0;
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
export function routeLinks(
  links: Iterable<GraphLink>,
  boxes: ReadonlyMap<string, Box>,
  headers: Box[] = [],
): Map<string, Route> {
  const [nodes, taken] = [new Ground(), new Ground()];
  for (const box of boxes.values()) {
    nodes.add(grown(box, -2));
    taken.add(box);
  }
  for (const header of headers) taken.add(header);
  const routes = new Map<string, Route>();
  const all = [...links];
  const retryQueues = retryQueuesOf(all);
  for (const link of all) {
    const [from, to, size] = [boxes.get(link.source), boxes.get(link.target), sizeOfLabels(link)];
    if (!from || !to) continue;
    const best = (shape: Route): Route & { cost: number } => ({
      ...shape,
      ...bestRoute(curveOf(link, from, to, shape), size, nodes, taken),
    });
    let route = best(straight);
    const isHindered = route.cost >= PLACES.length;
    if (
      link.kind === 'dead-letter'
        ? isHindered || retryQueues.has(link.source)
        : isHindered && link.role && link.role !== 'reply'
    ) {
      const other = best({ ...straight, back: !link.role });
      if (other.cost <= route.cost) route = other;
    }
    routes.set(link.id, route);
    if (size) taken.add(labelBox(curveOf(link, from, to, route), route.labelAt, size));
  }
  return routes;
}
