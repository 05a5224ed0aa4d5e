import { placedGraphOf } from '@/components/state/editor/placed-graph';
import { Store } from '@/components/state/store';
import { perWorkbench, type Workbench } from '@/components/state/workbench';
import { boundingBox, expandBox, overlapArea, type Box } from '@/lib/diagram/geometry';
import type { Point } from '@/lib/document/edits/nodes';
import { idOf } from '@/lib/document/identity';
import type { Document, LayoutEntry } from '@/lib/document/schema';
import { withExternal, type ExternalByVhost } from '@/lib/events/external';
import { FRAME_PADDING, frameAround, vhostFrames } from '../layout/vhost-frames';
import { canvasStore, nodeBoxes } from './canvas-store';

// The clients, exchanges and queues of external applications are displayed over the document, and are never
// saved in it.

const [COLUMN, MARGIN] = [300, 48];
const GUESSED_SIZE = { width: 192, height: 110 };

/**
 * The position of each external node. A drag replaces the map, which notifies subscribers. Automatic
 * placement mutates it.
 */
export const externalPositionsStore = perWorkbench(
  () => new Store<{ positions: Map<string, Point> }>({ positions: new Map() }),
);

export const externalPlacement = perWorkbench(() => ({
  /** The external nodes that the user has dragged. Automatic placement never moves them. */
  draggedIds: new Set<string>(),
  /** The external nodes that have been placed since the canvas last brought new nodes into view. */
  newlyPlacedIds: new Set<string>(),
}));

/** For each result of `overlayExternalNodes`, the document without the external nodes. */
const baseDocuments = new WeakMap<Document, Document>();

/** Whether an id in the displayed document belongs to an external application. */
export function isExternal(shown: Document, id: string): boolean {
  const drawn = baseDocuments.get(shown);
  return drawn !== undefined && !placedGraphOf(drawn).nodes.has(id);
}

export function moveExternalNodes(workbench: Workbench, moves: ReadonlyMap<string, Point>): void {
  const { positions } = externalPositionsStore(workbench).getState();
  const own = [...moves].filter(([id]) => positions.has(id));
  for (const [id] of own) externalPlacement(workbench).draggedIds.add(id);
  if (own.length > 0)
    externalPositionsStore(workbench).setState({ positions: new Map([...positions, ...own]) });
}

/** Forgets all positions, so that external nodes are placed again after the drawing has a new layout. */
export function resetExternalPositions(workbench: Workbench): void {
  externalPlacement(workbench).draggedIds.clear();
  externalPositionsStore(workbench).setState({ positions: new Map() });
}

/**
 * Returns the document with the external nodes added. A new node is placed beside a node that it has an edge
 * with, in the order of the flow, and then keeps that position.
 */
export function overlayExternalNodes(
  workbench: Workbench,
  drawn: Document,
  external: ExternalByVhost,
): Document {
  if (external.length === 0) return drawn;
  const { draggedIds, newlyPlacedIds } = externalPlacement(workbench);
  const combined = withExternal(drawn, external);
  const [own, { nodes, edges }, { positions }] = [
    placedGraphOf(drawn),
    placedGraphOf(combined),
    externalPositionsStore(workbench).getState(),
  ];
  // When the user adds an external node to the drawing, place the others again, so that they match a page
  // that opens later.
  if ([...positions.keys()].some((id) => own.nodes.has(id)))
    for (const id of positions.keys()) if (own.nodes.has(id) || !draggedIds.has(id)) positions.delete(id);
  // In the past, a node may be external although it has since been added to the drawing. Use its position
  // from the layout.
  const known = [...drawn.layout.map(({ x, y, ...ref }) => [idOf(ref), { x, y }] as const), ...positions];
  const allPositions = new Map([...known.filter(([id]) => nodes.has(id)), ...own.positions]);
  const { sizes } = canvasStore(workbench).getState();
  const boxAt = (id: string, at: Point): Box => ({
    ...GUESSED_SIZE,
    ...(own.positions.has(id) && sizes.get(id)),
    ...at,
  });
  const frames = vhostFrames(drawn, nodeBoxes(workbench, drawn));
  const placeNear = (id: string, { x, y }: Point): void => {
    const taken = [...allPositions].map(([other, place]) => expandBox(boxAt(other, place), MARGIN));
    const frame = frames.size > 1 ? frames.get(nodes.get(id)?.ref.vhost ?? '') : undefined;
    const at = { x, y };
    // Keep the node within its frame's width. The frame grows downwards, or upwards if no other frame is in
    // the way.
    if (frame)
      at.x = Math.max(
        frame.x + FRAME_PADDING.side,
        Math.min(x, frame.x + frame.width - FRAME_PADDING.side - GUESSED_SIZE.width),
      );
    const staysClear = (): boolean =>
      !frame ||
      at.y >= frame.y + FRAME_PADDING.top ||
      ![...frames.values()].some(
        (other) =>
          other !== frame && overlapArea(boundingBox([frame, frameAround([boxAt(id, at)])]), other) > 0,
      );
    const isFree = (): boolean =>
      staysClear() && !taken.some((other) => overlapArea(boxAt(id, at), other) > 0);
    // Find the nearest free position, below or above.
    for (let step = 1; !isFree(); step++) at.y = y + (step % 2 ? 1 : -1) * Math.ceil(step / 2) * (MARGIN / 2);
    for (const map of [allPositions, positions]) map.set(id, at);
    newlyPlacedIds.add(id);
  };
  const placeNeighbours = (): void => {
    for (let before = -1; before !== allPositions.size;) {
      before = allPositions.size;
      for (const { source, target } of edges.values()) {
        const [from, to] = [allPositions.get(source), allPositions.get(target)];
        if (from && !to) placeNear(target, { x: from.x + COLUMN, y: from.y });
        if (to && !from) placeNear(source, { x: to.x - COLUMN, y: to.y });
      }
    }
  };
  placeNeighbours();
  for (const { id, ref } of nodes.values()) {
    if (allPositions.has(id)) continue;
    const neighbour = [...own.nodes.values()].find((node) => node.ref.vhost === ref.vhost);
    const frame = frames.get(ref.vhost);
    const corner = frame
      ? { x: frame.x + FRAME_PADDING.side, y: frame.y + FRAME_PADDING.top }
      : { x: 0, y: 0 };
    placeNear(id, allPositions.get(neighbour?.id ?? '') ?? corner);
    placeNeighbours();
  }
  const layout = [...nodes.values()].map(({ id, ref }): LayoutEntry => ({
    ...ref,
    x: 0,
    y: 0,
    ...allPositions.get(id),
  }));
  const shown = { ...combined, layout };
  baseDocuments.set(shown, drawn);
  return shown;
}
