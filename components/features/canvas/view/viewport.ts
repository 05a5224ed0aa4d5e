import { placedGraphOf } from '@/components/state/editor/placed-graph';
import { usePreferences } from '@/components/state/preferences';
import type { Workbench } from '@/components/state/workbench';
import { matchesMedia, media } from '@/components/ui/media';
import { boundingBox, expandBox, type Box } from '@/lib/diagram/geometry';
import type { Point } from '@/lib/document/edits/nodes';
import { canvasStore, nodeBoxes } from './canvas-store';
import { fitOptions } from './fit-options';
import { SMALL_DRAWING_NODES, USABLE_DETAIL_ZOOM } from './view-store';

// The part of the canvas that is on the screen, and the functions that pan and zoom it.

/** The DOM id of the React Flow element. React Flow also builds its other ids from it. */
export const canvasId = (workbench: Workbench): string => `${workbench.id}-canvas`;

export function canvasElement(workbench: Workbench): HTMLElement | null {
  return document.getElementById(canvasId(workbench));
}

export function canvasBounds(workbench: Workbench): DOMRect {
  return canvasElement(workbench)?.getBoundingClientRect() ?? new DOMRect();
}

export function screenToCanvas(workbench: Workbench, point: Point): Point {
  return canvasStore(workbench).getState().flow?.screenToFlowPosition(point) ?? point;
}

export function fitAll(workbench: Workbench): void {
  const { flow, overview } = canvasStore(workbench).getState();
  if (overview) overview.fit();
  else void flow?.fitView(fitOptions(workbench));
}

/** Sets the selection, and brings `nodes` into view. */
export function reveal(workbench: Workbench, selection: string[], nodes: string[] = selection): void {
  const { flow, overview } = canvasStore(workbench).getState();
  workbench.editor.select(selection);
  if (overview) return overview.show(nodes);
  const drawn = nodes.filter((id) => flow?.getNode(id)).map((id) => ({ id }));
  if (!flow || drawn.length === 0) return;
  void flow.fitView({
    nodes: drawn,
    maxZoom: Math.max(flow.getZoom(), 0.9),
    padding: 60,
    duration: matchesMedia(media.reducedMotion) ? 0 : 250,
  });
}

export function isInView(workbench: Workbench, { x, y, width, height }: Box): boolean {
  const { left, top, right, bottom } = canvasBounds(workbench);
  const [first, last] = [
    screenToCanvas(workbench, { x: left, y: top }),
    screenToCanvas(workbench, { x: right, y: bottom }),
  ];
  return x >= first.x && y >= first.y && x + width <= last.x && y + height <= last.y;
}

/**
 * Pans just far enough to show a box of the detail view. If the box is larger than the view, fits the whole drawing
 * instead. The overview has other positions, and follows the selection by itself.
 */
export function keepInView(workbench: Workbench, box: Box): void {
  if (!canvasStore(workbench).getState().overview && !panTo(workbench, box)) fitAll(workbench);
}

/** Pans just far enough to show a box. Returns false if it is larger than the view. */
export function panTo(workbench: Workbench, box: Box, duration?: number): boolean {
  const { flow } = canvasStore(workbench).getState();
  const { left, top, right, bottom } = canvasBounds(workbench);
  const [first, last, { x, y, width, height }] = [
    screenToCanvas(workbench, { x: left, y: top }),
    screenToCanvas(workbench, { x: right, y: bottom }),
    expandBox(box, 12),
  ];
  if (!flow || width > last.x - first.x || height > last.y - first.y) return false;
  const shift = (start: number, end: number, min: number, max: number): number =>
    Math.max(0, min - start) - Math.max(0, end - max);
  const view = flow.getViewport();
  void flow.setViewport(
    {
      ...view,
      x: view.x + view.zoom * shift(x, x + width, first.x, last.x),
      y: view.y + view.zoom * shift(y, y + height, first.y, last.y),
    },
    { duration, interpolate: 'linear' },
  );
  return true;
}

/** By default, a drawing has a minimap unless it is small or the overview shows all of it. */
export function hasMinimap(workbench: Workbench): boolean {
  const { overview } = canvasStore(workbench).getState();
  const isLarge = overview
    ? overview.layout.zoom < USABLE_DETAIL_ZOOM
    : placedGraphOf(workbench.editor.getState().document).nodes.size > SMALL_DRAWING_NODES;
  return usePreferences.getState().minimap ?? isLarge;
}

/** Text is unreadable below the first zoom, and readable at the second. */
const [ILLEGIBLE_ZOOM, LEGIBLE_ZOOM] = [0.3, 0.7];

/**
 * Shows all of the detail view or, if that would be unreadable, the selected node or else the node with the most
 * outgoing edges.
 */
export function setInitialView(workbench: Workbench): void {
  const { nodes, edges } = placedGraphOf(workbench.editor.getState().document);
  const [all, view] = [nodeBoxes(workbench), canvasBounds(workbench)];
  const whole = boundingBox([...all.values()]);
  const zoom = Math.min(view.width / whole.width, view.height / whole.height);
  if (nodes.size <= SMALL_DRAWING_NODES || zoom >= ILLEGIBLE_ZOOM) return fitAll(workbench);
  const outgoing = new Map<string, number>();
  for (const { source } of edges.values()) outgoing.set(source, (outgoing.get(source) ?? 0) + 1);
  const [busiest] = [...all].sort(([a], [b]) => (outgoing.get(b) ?? 0) - (outgoing.get(a) ?? 0));
  const selected = all.get(workbench.editor.getState().selection[0] ?? '');
  const { x, y } = selected ?? busiest?.[1] ?? whole;
  void canvasStore(workbench)
    .getState()
    .flow?.setViewport({
      zoom: LEGIBLE_ZOOM,
      x: (selected ? view.width / 2 : 40) - x * LEGIBLE_ZOOM,
      y: view.height / 2 - y * LEGIBLE_ZOOM,
    });
}
