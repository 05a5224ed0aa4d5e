import { create } from 'zustand';
import type { Point } from '@/lib/document/edits';
import { idOf } from '@/lib/document/identity';
import type { Document, Place } from '@/lib/document/schema';
import { withOutside, type Outsides } from '@/lib/trace/outside';
import { FRAME_PADDING, frameAround, framesOf } from '../canvas/frames';
import { around, grown, overlap, type Box } from '../canvas/geometry';
import { boxes, useScene } from '../canvas/scene';
import { drawingOf } from '../editor/graph';

// What other applications have in the run is drawn with the document, and is no part of it.

const [COLUMN, MARGIN] = [300, 48];
const GUESSED_SIZE = { width: 192, height: 110 };

/** Where each has been put, or dragged to. It is replaced by a drag, and changed in place otherwise. */
export const useOutsidePlaces = create<{ places: Map<string, Point> }>(() => ({ places: new Map() }));

/** Those that the user has dragged, which are never put anywhere else. */
const dragged = new Set<string>();

/** Those that have been put somewhere since the canvas last looked. */
export const arrivals = new Set<string>();

const origins = new WeakMap<Document, Document>();

/** Whether a node, or a link's end, comes from outside. */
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

/** Has them all put afresh, beside a drawing that has been laid out anew. */
export function forgetOutsidePlaces(): void {
  dragged.clear();
  useOutsidePlaces.setState({ places: new Map() });
}

/** Each new node goes beside one that it is linked with, in the order of the flow, and then stays there. */
export function overlaid(drawn: Document, outside: Outsides): Document {
  if (outside.length === 0) return drawn;
  const whole = withOutside(drawn, outside);
  const [own, { nodes, links }, { places }] = [
    drawingOf(drawn),
    drawingOf(whole),
    useOutsidePlaces.getState(),
  ];
  // Once the drawing takes one over, the rest are put afresh, as they are on a page that opens only now.
  if ([...places.keys()].some((id) => own.nodes.has(id)))
    for (const id of places.keys()) if (own.nodes.has(id) || !dragged.has(id)) places.delete(id);
  // Back in time, the layout has the place of one that has since been added to the drawing.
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
    // Its frame grows downwards for it, or upwards where no neighbour is in the way.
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
    // The nearest free place, below or above.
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
