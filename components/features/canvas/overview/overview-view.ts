import type { Workbench } from '@/components/state/workbench';
import { boundingBox, type Box, type Size } from '@/lib/diagram/geometry';
import { PANNING_ZOOM, type OverviewLayout } from '@/lib/overview/layout';
import { LEGIBLE_ZOOM, MAX_ZOOM } from '@/lib/overview/metrics';
import { canvasStore } from '../view/canvas-store';
import { canvasBounds, isInView, panToShow } from '../view/viewport';
import type { ViewRequest } from './overview-store';

// Pans and zooms the overview.

/** The margins around the overview. The buttons lie in the bottom one, and a focus has its banner in the top one. */
const MARGIN = { side: 20, top: 18, topWithBanner: 46, bottom: 50 };
const MAX_PROJECTOR_ZOOM = 2;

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
function centre(workbench: Workbench, box: Box, zoom: number): void {
  const room = roomIn(workbench, canvasBounds(workbench));
  void canvasStore(workbench)
    .getState()
    .flow?.setViewport({
      zoom,
      x: Math.round(room.x + Math.max(0, room.width - box.width * zoom) / 2 - box.x * zoom),
      y: Math.round(room.y + Math.max(0, room.height - box.height * zoom) / 2 - box.y * zoom),
    });
}

const wholeOf = ({ width, height }: OverviewLayout): Box => ({ x: 0, y: 0, width, height });

export function fitOverview(workbench: Workbench, layout: OverviewLayout): void {
  centre(workbench, wholeOf(layout), zoomToFit(workbench, layout));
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
    return centre(workbench, shown, fits ? Math.min(1, zoomToFit(workbench, wanted)) : 1);
  }
  if (!wanted) return;
  const zoom = canvasStore(workbench).getState().flow?.getZoom() ?? 1;
  const shown = zoomToFit(workbench, wanted) >= PANNING_ZOOM ? wanted : (boxes.at(-1) as Box);
  const fitting = zoomToFit(workbench, shown);
  if (zoom < LEGIBLE_ZOOM * 0.85 || zoom > fitting) centre(workbench, shown, Math.min(1, fitting));
  else if (!isInView(workbench, shown)) centre(workbench, shown, zoom);
}

/**
 * Follows a layout that an edit or a run has changed. If all of the overview was in view, it stays so. Otherwise the
 * selected item stays where it is on the screen.
 */
export function followLayout(workbench: Workbench, before: OverviewLayout, after: OverviewLayout): void {
  const { flow } = canvasStore(workbench).getState();
  if (isInView(workbench, wholeOf(before)) && zoomToFit(workbench, after) >= PANNING_ZOOM) {
    const hasShrunk =
      after.width < before.width * 0.9 && zoomToFit(workbench, after) > (flow?.getZoom() ?? 0);
    if (hasShrunk || !isInView(workbench, wholeOf(after))) fitOverview(workbench, after);
    return;
  }
  const [id = ''] = workbench.editor.getState().selection;
  const [old, now] = [before.itemOf.get(id), after.itemOf.get(id)];
  if (!flow || !now) return;
  if (!old) return panToShow(workbench, now);
  const { x, y, zoom } = flow.getViewport();
  void flow.setViewport({ zoom, x: x + (old.x - now.x) * zoom, y: y + (old.y - now.y) * zoom });
}
