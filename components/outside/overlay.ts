import { create } from 'zustand';
import type { Point } from '@/lib/document/edits';
import { idOf } from '@/lib/document/identity';
import type { Document, Place } from '@/lib/document/schema';
import { withOutside, type Outsides } from '@/lib/trace/outside';
import { FRAME_PADDING, frameAround, framesOf } from '../canvas/frames';
import { around, grown, overlap, type Box } from '../canvas/geometry';
import { boxes, useScene } from '../canvas/scene';
import { drawingOf } from '../editor/graph';

// The clients, exchanges and queues of external applications are displayed over the document, and are never
// saved in it.

const [COLUMN, MARGIN] = [300, 48];
const GUESSED_SIZE = { width: 192, height: 110 };

/**
 * The position of each external node. A drag replaces the map, which notifies subscribers. Automatic
 * placement mutates it.
 */
export const useOutsidePlaces = create<{ places: Map<string, Point> }>(() => ({ places: new Map() }));

/** The external nodes that the user has dragged. Automatic placement never moves them. */
const dragged = new Set<string>();

/** The external nodes that have been placed since the canvas last brought new nodes into view. */
export const arrivals = new Set<string>();

const origins = new WeakMap<Document, Document>();

/** Whether an id in the displayed document belongs to an external application. */
export function isOutside(shown: Document, id: string): boolean {
  const drawn = origins.get(shown);
  return drawn !== undefined && !drawingOf(drawn).nodes.has(id);
}

export function placeOutside(moves: ReadonlyMap<string, Point>): void {
  const { places } = useOutsidePlaces.getState();
  const own = [...moves].filter(([id]) => places.has(id));
  for (const [id] of own) dragged.add(id);
  if (own.length > 0) useOutsidePlaces.setState({ places: new Map([...places, ...own]) });
}

/** Forgets all positions, so that external nodes are placed again after the drawing has a new layout. */
export function forgetOutsidePlaces(): void {
  dragged.clear();
  useOutsidePlaces.setState({ places: new Map() });
}

/**
 * Returns the document with the external nodes added. A new node is placed beside a node that it has an edge
 * with, in the order of the flow, and then keeps that position.
 */
export function overlaid(drawn: Document, outside: Outsides): Document {
  if (outside.length === 0) return drawn;
  const whole = withOutside(drawn, outside);
  const [own, { nodes, links }, { places }] = [
    drawingOf(drawn),
    drawingOf(whole),
    useOutsidePlaces.getState(),
  ];
  // When the user adds an external node to the drawing, place the others again, so that they match a page
  // that opens later.
  if ([...places.keys()].some((id) => own.nodes.has(id)))
    for (const id of places.keys()) if (own.nodes.has(id) || !dragged.has(id)) places.delete(id);
  // In the past, a node may be external although it has since been added to the drawing. Use its position
  // from the layout.
  const known = [...drawn.layout.map(({ x, y, ...ref }) => [idOf(ref), { x, y }] as const), ...places];
  const positions = new Map([...known.filter(([id]) => nodes.has(id)), ...own.positions]);
  const { sizes } = useScene.getState();
  const boxAt = (id: string, at: Point): Box => ({
    ...GUESSED_SIZE,
    ...(own.positions.has(id) && sizes.get(id)),
    ...at,
  });
  const frames = framesOf(drawn, boxes(drawn));
  const put = (id: string, { x, y }: Point): void => {
    const taken = [...positions].map(([other, place]) => grown(boxAt(other, place), MARGIN));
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
        (other) => other !== frame && overlap(around([frame, frameAround([boxAt(id, at)])]), other) > 0,
      );
    const isFree = (): boolean => staysClear() && !taken.some((other) => overlap(boxAt(id, at), other) > 0);
    // Find the nearest free position, below or above.
    for (let step = 1; !isFree(); step++) at.y = y + (step % 2 ? 1 : -1) * Math.ceil(step / 2) * (MARGIN / 2);
    for (const map of [positions, places]) map.set(id, at);
    arrivals.add(id);
  };
  const spread = (): void => {
    for (let before = -1; before !== positions.size;) {
      before = positions.size;
      for (const { source, target } of links.values()) {
        const [from, to] = [positions.get(source), positions.get(target)];
        if (from && !to) put(target, { x: from.x + COLUMN, y: from.y });
        if (to && !from) put(source, { x: to.x - COLUMN, y: to.y });
      }
    }
  };
  spread();
  for (const { id, ref } of nodes.values()) {
    if (positions.has(id)) continue;
    const neighbour = [...own.nodes.values()].find((node) => node.ref.vhost === ref.vhost);
    const frame = frames.get(ref.vhost);
    const corner = frame
      ? { x: frame.x + FRAME_PADDING.side, y: frame.y + FRAME_PADDING.top }
      : { x: 0, y: 0 };
    put(id, positions.get(neighbour?.id ?? '') ?? corner);
    spread();
  }
  const layout = [...nodes.values()].map(({ id, ref }): Place => ({
    ...ref,
    x: 0,
    y: 0,
    ...positions.get(id),
  }));
  const shown = { ...whole, layout };
  origins.set(shown, drawn);
  return shown;
}
