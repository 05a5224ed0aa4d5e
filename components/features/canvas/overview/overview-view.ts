import type { Viewport } from '@xyflow/react';
import { perWorkbench, type Workbench } from '@/components/state/workbench';
import { boundingBox, type Box, type Size } from '@/lib/diagram/geometry';
import { groupBy } from '@/lib/document/collections';
import { deepEqual } from '@/lib/document/table';
import { PANNING_ZOOM, type OverviewLayout } from '@/lib/overview/layout';
import { LEGIBLE_ZOOM, MAX_ZOOM } from '@/lib/overview/metrics';
import { canvasStore } from '../view/canvas-store';
import { EMBED_BAR_HEIGHT } from '../view/fit-options';
import { canvasBounds, isInView } from '../view/viewport';
import { overviewStore, type ViewRequest } from './overview-store';

// Pans and zooms the overview.

/** The margins around the overview. The buttons lie in the bottom one, and a focus has its banner in the top one. */
const MARGIN = { side: 20, top: 18, topWithBanner: 46, bottom: 50 };
const EMBED_MARGIN = { ...MARGIN, side: 10, top: 14, bottom: EMBED_BAR_HEIGHT + 6 };
const MAX_PROJECTOR_ZOOM = 2;
/** When room gets short, all of the overview stays in view down to this zoom. Below it, the selection's flow does. */
const MIN_ZOOM_TO_KEEP_ALL = 0.8;
const MIN_ZOOM_FOR_FLOW = 0.7;

/** The view that was last chosen to show everything. While the canvas still has it, the user has not moved the view. */
const automaticView = perWorkbench((): { viewport?: Viewport } => ({}));

const isEmbedded = ({ layout }: Workbench): boolean => layout.getState().isEmbedded === true;

/** The part of the canvas that the overview may fill. */
function roomIn(workbench: Workbench, canvas: Size): Box {
  const margin = isEmbedded(workbench) ? EMBED_MARGIN : MARGIN;
  const top = canvasStore(workbench).getState().focus ? margin.topWithBanner : margin.top;
  return {
    x: margin.side,
    y: top,
    width: Math.max(100, canvas.width - 2 * margin.side),
    height: Math.max(100, canvas.height - top - margin.bottom),
  };
}

export const overviewWindow = (workbench: Workbench): Size => roomIn(workbench, canvasBounds(workbench));

export function zoomToFit(workbench: Workbench, { width, height }: Size): number {
  const room = overviewWindow(workbench);
  const max = workbench.layout.getState().panelsHidden ? MAX_PROJECTOR_ZOOM : MAX_ZOOM;
  return Math.min(max, room.width / width, room.height / height);
}

/** Puts a box in the middle at a zoom. If it is larger than the room, its top left corner is shown. */
function centre(workbench: Workbench, box: Box, zoom: number): Viewport {
  const room = roomIn(workbench, canvasBounds(workbench));
  const viewport = {
    zoom,
    x: Math.round(room.x + Math.max(0, room.width - box.width * zoom) / 2 - box.x * zoom),
    y: Math.round(room.y + Math.max(0, room.height - box.height * zoom) / 2 - box.y * zoom),
  };
  void canvasStore(workbench).getState().flow?.setViewport(viewport);
  overviewStore(workbench).setState({ showsAll: false });
  return viewport;
}

const wholeOf = ({ width, height }: OverviewLayout): Box => ({ x: 0, y: 0, width, height });

export function fitOverview(workbench: Workbench, layout: OverviewLayout): void {
  automaticView(workbench).viewport = centre(workbench, wholeOf(layout), zoomToFit(workbench, layout));
  overviewStore(workbench).setState({ showsAll: true });
}

/** Whether the view is still the one that the overview chose, so that choosing another disturbs nobody. */
export function isViewAutomatic(workbench: Workbench): boolean {
  return deepEqual(
    { ...canvasStore(workbench).getState().flow?.getViewport() },
    automaticView(workbench).viewport,
  );
}

/** The largest of these that is readable in the canvas: the whole flow through some items, their neighbours, or only they. */
function surroundingsOf(
  workbench: Workbench,
  { links, itemOf }: OverviewLayout,
  ids: string[],
): Box | undefined {
  const own = ids.flatMap((id) => itemOf.get(id)?.id ?? []);
  if (own.length === 0) return undefined;
  const drawn = links.filter(({ isTag }) => !isTag);
  const reach = (near: 'source' | 'target', far: 'source' | 'target', depth: number): string[] => {
    const [byEnd, depths] = [groupBy(drawn, (link) => link[near].id), new Map(own.map((id) => [id, 0]))];
    for (const [id, at] of depths)
      for (const link of at < depth ? (byEnd.get(id) ?? []) : [])
        if (!depths.has(link[far].id)) depths.set(link[far].id, at + 1);
    return [...depths.keys()];
  };
  const boxes = [Infinity, 2, 1, 0].map((depth) =>
    boundingBox(
      [...reach('source', 'target', depth), ...reach('target', 'source', depth)].flatMap(
        (id) => itemOf.get(id) ?? [],
      ),
    ),
  );
  return boxes.find((box) => zoomToFit(workbench, box) >= MIN_ZOOM_FOR_FLOW) ?? itemOf.get(own.at(-1) ?? '');
}

/** Centres the view on some nodes' surroundings, but shows no empty band at one side while something is hidden at the other. */
function showSurroundings(workbench: Workbench, layout: OverviewLayout, ids: string[]): Viewport {
  const box = surroundingsOf(workbench, layout, ids);
  if (!box) return centre(workbench, wholeOf(layout), LEGIBLE_ZOOM);
  const [zoom, room] = [Math.min(1, zoomToFit(workbench, box)), overviewWindow(workbench)];
  const [width, height] = [
    Math.min(layout.width, room.width / zoom),
    Math.min(layout.height, room.height / zoom),
  ];
  const x = Math.max(0, Math.min(layout.width - width, box.x + (box.width - width) / 2));
  const y = Math.max(0, Math.min(layout.height - height, box.y + (box.height - height) / 2));
  return centre(workbench, { x, y, width, height }, zoom);
}

/** An embed shows all of the overview if that is legible. Otherwise it shows, at full size, the part with the first of some nodes. */
function showLegibly(workbench: Workbench, layout: OverviewLayout, ids: string[]): void {
  if (zoomToFit(workbench, layout) >= LEGIBLE_ZOOM) return fitOverview(workbench, layout);
  const room = overviewWindow(workbench);
  const boxes = ids.flatMap((id) => layout.itemOf.get(id) ?? []);
  const wanted = boxes.length > 0 ? boundingBox(boxes) : { x: 0, y: 0, width: 0, height: 0 };
  const start = (axis: 'x' | 'y', size: 'width' | 'height'): number =>
    Math.max(0, Math.min(wanted[axis], wanted[axis] + wanted[size] - room[size]));
  const part = { ...wholeOf(layout), x: start('x', 'width'), y: start('y', 'height') };
  automaticView(workbench).viewport = centre(workbench, part, 1);
}

export function applyViewRequest(workbench: Workbench, layout: OverviewLayout, request: ViewRequest): void {
  if (request.to === 'fit') return fitOverview(workbench, layout);
  if (isEmbedded(workbench)) return showLegibly(workbench, layout, request.ids);
  if (request.to === 'open' && zoomToFit(workbench, layout) >= PANNING_ZOOM)
    return fitOverview(workbench, layout);
  const zoom = canvasStore(workbench).getState().flow?.getZoom() ?? 1;
  const boxes = request.ids.flatMap((id) => layout.itemOf.get(id) ?? []);
  const isShown = zoom >= MIN_ZOOM_FOR_FLOW && boxes.every((box) => isInView(workbench, box));
  if (request.to === 'show' && (isShown || boxes.length === 0)) return;
  if (request.to === 'show' && zoomToFit(workbench, layout) >= MIN_ZOOM_TO_KEEP_ALL)
    return fitOverview(workbench, layout);
  automaticView(workbench).viewport = showSurroundings(workbench, layout, request.ids);
}

/** The selected node's box, or the box of the selected link's label or target. */
function selectedBox(workbench: Workbench, { itemOf, linkOf }: OverviewLayout): Box | undefined {
  const [id = ''] = workbench.editor.getState().selection;
  const link = linkOf.get(id);
  return link ? (link.labelBox ?? itemOf.get(link.target.id)) : itemOf.get(id);
}

/**
 * Follows a change of the canvas's size, or of the layout after an edit or at the start of a run. Unless the user has
 * moved the view, it shows everything while that is readable, and otherwise the flow through the `important` nodes. A
 * view that the user has chosen keeps its zoom, and the selection stays where it was, or at least in view.
 */
export function followChange(
  workbench: Workbench,
  before: OverviewLayout,
  after: OverviewLayout,
  important: string[],
): void {
  const { flow, focus } = canvasStore(workbench).getState();
  if (!flow) return;
  const old = flow.getViewport();
  if (isEmbedded(workbench) && (isViewAutomatic(workbench) || before.width !== after.width))
    return showLegibly(workbench, after, important);
  if (isViewAutomatic(workbench)) {
    const { showsAll } = overviewStore(workbench).getState();
    const least = important.length > 0 ? MIN_ZOOM_TO_KEEP_ALL : PANNING_ZOOM;
    if (focus || zoomToFit(workbench, after) >= Math.min(least, showsAll ? old.zoom : least))
      return fitOverview(workbench, after);
    const box = surroundingsOf(workbench, after, important);
    if (box && !isInView(workbench, box))
      automaticView(workbench).viewport = showSurroundings(workbench, after, important);
    return overviewStore(workbench).setState({ showsAll: false });
  }
  const [from, to] = [selectedBox(workbench, before), selectedBox(workbench, after)];
  if (!to) return;
  const room = roomIn(workbench, canvasBounds(workbench));
  const place = (axis: 'x' | 'y', size: 'width' | 'height'): number => {
    const offset = old[axis] + ((from ?? to)[axis] - to[axis]) * old.zoom;
    const [min, max] = [
      room[axis] - to[axis] * old.zoom,
      room[axis] + room[size] - (to[axis] + to[size]) * old.zoom,
    ];
    const kept = Math.max(min, Math.min(max, offset));
    // A selection that the user has moved far out of view is left there.
    return Math.round(from && Math.abs(kept - offset) > room[size] / 2 ? offset : kept);
  };
  void flow.setViewport({ zoom: old.zoom, x: place('x', 'width'), y: place('y', 'height') });
}
