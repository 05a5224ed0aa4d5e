import type { Viewport } from '@xyflow/react';
import { perWorkbench, type Workbench } from '@/components/state/workbench';
import { boundingBox, type Box, type Size } from '@/lib/diagram/geometry';
import { deepEqual } from '@/lib/document/table';
import { PANNING_ZOOM, type OverviewLayout } from '@/lib/overview/layout';
import { LEGIBLE_ZOOM, MAX_ZOOM } from '@/lib/overview/metrics';
import { canvasStore } from '../view/canvas-store';
import { canvasBounds, isInView } from '../view/viewport';
import type { ViewRequest } from './overview-store';

// Pans and zooms the overview.

/** The margins around the overview. The buttons lie in the bottom one, and a focus has its banner in the top one. */
const MARGIN = { side: 20, top: 18, topWithBanner: 46, bottom: 50 };
const MAX_PROJECTOR_ZOOM = 2;
/** When room gets short, all of the overview stays in view down to this zoom. Below it, the selection does. */
const MIN_ZOOM_TO_KEEP_ALL = 0.8;

/** The view that was last chosen to show everything. While the canvas still has it, the user has not moved the view. */
const automaticView = perWorkbench((): { viewport?: Viewport } => ({}));

/** The part of the canvas that the overview may fill. */
function roomIn(workbench: Workbench, canvas: Size): Box {
  const top = canvasStore(workbench).getState().focus ? MARGIN.topWithBanner : MARGIN.top;
  return {
    x: MARGIN.side,
    y: top,
    width: Math.max(100, canvas.width - 2 * MARGIN.side),
    height: Math.max(100, canvas.height - top - MARGIN.bottom),
  };
}

export const overviewWindow = (workbench: Workbench): Size => roomIn(workbench, canvasBounds(workbench));

function zoomToFit(workbench: Workbench, { width, height }: Size): number {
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
  return viewport;
}

const wholeOf = ({ width, height }: OverviewLayout): Box => ({ x: 0, y: 0, width, height });

export function fitOverview(workbench: Workbench, layout: OverviewLayout): void {
  automaticView(workbench).viewport = centre(workbench, wholeOf(layout), zoomToFit(workbench, layout));
}

export function applyViewRequest(workbench: Workbench, layout: OverviewLayout, request: ViewRequest): void {
  if (request.to === 'fit') return fitOverview(workbench, layout);
  const boxes = request.ids.flatMap((id) => layout.itemOf.get(id) ?? []);
  const wanted = boxes.length > 0 ? boundingBox(boxes) : undefined;
  if (request.to === 'open') {
    if (zoomToFit(workbench, layout) >= PANNING_ZOOM) return fitOverview(workbench, layout);
    // The corner of a large box may be empty, so show its first item.
    const fits = wanted && zoomToFit(workbench, wanted) >= PANNING_ZOOM;
    const shown = fits ? wanted : (boxes[0] ?? wholeOf(layout));
    return void centre(workbench, shown, fits ? Math.min(1, zoomToFit(workbench, wanted)) : 1);
  }
  if (!wanted) return;
  const zoom = canvasStore(workbench).getState().flow?.getZoom() ?? 1;
  const shown = zoomToFit(workbench, wanted) >= PANNING_ZOOM ? wanted : (boxes.at(-1) as Box);
  const fitting = zoomToFit(workbench, shown);
  if (zoom < LEGIBLE_ZOOM * 0.85 || zoom > fitting) centre(workbench, shown, Math.min(1, fitting));
  else if (!isInView(workbench, shown)) centre(workbench, shown, zoom);
}

/** The selected node's box, or the box of the selected link's label or target. */
function selectedBox(workbench: Workbench, { itemOf, linkOf }: OverviewLayout): Box | undefined {
  const [id = ''] = workbench.editor.getState().selection;
  const link = linkOf.get(id);
  return link ? (link.labelBox ?? itemOf.get(link.target.id)) : itemOf.get(id);
}

/**
 * Follows a change of the canvas's size, or of the layout after an edit or at the start of a run. Unless the user has
 * moved the view, it shows everything while that is readable. Otherwise the selection stays in view, and where it was.
 */
export function followChange(workbench: Workbench, before: OverviewLayout, after: OverviewLayout): void {
  const { flow, focus } = canvasStore(workbench).getState();
  if (!flow) return;
  const old = flow.getViewport();
  const isAutomatic = deepEqual({ ...old }, automaticView(workbench).viewport);
  const fitting = zoomToFit(workbench, after);
  if (isAutomatic && (focus || fitting >= Math.min(MIN_ZOOM_TO_KEEP_ALL, old.zoom)))
    return fitOverview(workbench, after);

  const [from, to] = [selectedBox(workbench, before), selectedBox(workbench, after)];
  const room = roomIn(workbench, canvasBounds(workbench));
  const zoom = isAutomatic ? Math.min(old.zoom, 1) : old.zoom;
  const place = (axis: 'x' | 'y', size: 'width' | 'height'): number => {
    let offset = old[axis] + (from && to ? from[axis] * old.zoom - to[axis] * zoom : 0);
    // Leave no empty band at one side while something is hidden at the other.
    if (isAutomatic)
      offset = Math.min(room[axis], Math.max(offset, room[axis] + room[size] - after[size] * zoom));
    if (!to) return Math.round(offset);
    const [min, max] = [room[axis] - to[axis] * zoom, room[axis] + room[size] - (to[axis] + to[size]) * zoom];
    return Math.round(Math.max(min, Math.min(max, offset)));
  };
  const viewport = { zoom, x: place('x', 'width'), y: place('y', 'height') };
  // A selection that the user has moved far out of view is left there.
  if (!isAutomatic && from && before === after && Math.abs(viewport.x - old.x) > room.width) return;
  if (isAutomatic) automaticView(workbench).viewport = viewport;
  void flow.setViewport(viewport);
}
