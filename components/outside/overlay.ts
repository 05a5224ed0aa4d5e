import { create } from 'zustand';
import type { Point } from '@/lib/document/edits';
import type { Document, Place } from '@/lib/document/schema';
import { withOutside, type Outsides } from '@/lib/trace/outside';
import { FRAME_PADDING, framesOf } from '../canvas/frames';
import { grown, overlap, type Box } from '../canvas/geometry';
import { boxes, useScene } from '../canvas/scene';
import { drawingOf } from '../editor/graph';

// What other applications have in the run is drawn with the document, and is no part of it.

const [COLUMN, MARGIN] = [300, 48];
const GUESSED_SIZE = { width: 192, height: 110 };

/** Where each has been put, or dragged to. It is replaced by a drag, and only added to otherwise. */
export const useOutsidePlaces = create<{ places: Map<string, Point> }>(() => ({ places: new Map() }));

const origins = new WeakMap<Document, Document>();

/** Whether a node, or a link's end, comes from outside. */
export function isOutside(shown: Document, id: string): boolean {
  const drawn = origins.get(shown);
  return drawn !== undefined && !drawingOf(drawn).nodes.has(id);
}

export function placeOutside(moves: ReadonlyMap<string, Point>): void {
  const { places } = useOutsidePlaces.getState();
  const own = [...moves].filter(([id]) => places.has(id));
  if (own.length > 0) useOutsidePlaces.setState({ places: new Map([...places, ...own]) });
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
  const positions = new Map([...[...places].filter(([id]) => nodes.has(id)), ...own.positions]);
  const { sizes } = useScene.getState();
  const boxAt = (id: string, at: Point): Box => ({ ...GUESSED_SIZE, ...sizes.get(id), ...at });
  const put = (id: string, at: Point): void => {
    const taken = [...positions].map(([other, place]) => grown(boxAt(other, place), MARGIN));
    const frames = framesOf(drawn, boxes(drawn));
    const frame = frames.get(nodes.get(id)?.ref.vhost ?? '');
    // Its frame grows downwards for it, and not into its neighbours.
    if (frame && frames.size > 1)
      at.x = Math.max(
        frame.x + FRAME_PADDING.side,
        Math.min(at.x, frame.x + frame.width - FRAME_PADDING.side - GUESSED_SIZE.width),
      );
    while (taken.some((other) => overlap(boxAt(id, at), other) > 0)) at.y += MARGIN / 2;
    for (const map of [positions, places]) map.set(id, at);
  };
  for (let before = -1; before !== positions.size;) {
    before = positions.size;
    for (const { source, target } of links.values()) {
      const [from, to] = [positions.get(source), positions.get(target)];
      if (from && !to) put(target, { x: from.x + COLUMN, y: from.y });
      if (to && !from) put(source, { x: to.x - COLUMN, y: to.y });
    }
  }
  for (const { id, ref } of nodes.values()) {
    const neighbour = [...own.nodes.values()].find((node) => node.ref.vhost === ref.vhost);
    if (!positions.has(id)) put(id, { x: 0, y: 0, ...positions.get(neighbour?.id ?? '') });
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
