import type { Point } from '@/lib/document/edits/nodes';
import type { Document } from '@/lib/document/schema';
import { layOutOverview } from './layout';
import { scopeOf } from './scope';

/** The overview's lines are this wide for the purpose, and are then scaled to the size of the detail view's nodes. */
const LINE_WIDTH = 120;
const SCALE = { x: 1.8, y: 6 };
/** The shape of a window, before scaling. It is tiny, so that the layout only tries to match the shape. */
const WINDOW = { width: 160 / SCALE.x, height: 90 / SCALE.y };

/**
 * Positions for the detail view of a large drawing, arranged like its overview. Unlike Tidy, this needs no measured
 * nodes, and takes a moment even for thousands.
 */
export function detailPositions(document: Document): Map<string, Point> {
  const { items } = layOutOverview(scopeOf(document), {
    window: WINDOW,
    collapsed: new Set(),
    widthOf: () => LINE_WIDTH,
  });
  return new Map(items.map(({ id, x, y }) => [id, { x: x * SCALE.x, y: y * SCALE.y }]));
}
