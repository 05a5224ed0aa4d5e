import type { ReactFlowInstance, Viewport } from '@xyflow/react';
import { vhostFrames } from '@/components/features/canvas/layout/vhost-frames';
import { canvasStore, nodeBoxes } from '@/components/features/canvas/view/canvas-store';
import { displayedDocument } from '@/components/features/canvas/view/displayed-document';
import { FIT_MARGINS } from '@/components/features/canvas/view/fit-options';
import {
  canvasBounds,
  fitAll,
  isInView,
  keepInView,
  screenToCanvas,
} from '@/components/features/canvas/view/viewport';
import type { Workbench } from '@/components/state/workbench';
import { afterGesture, pointer } from '@/components/ui/pointer';
import { boundingBox, overlapArea, type Box, type Size } from '@/lib/diagram/geometry';
import type { Document } from '@/lib/document/schema';
import { deepEqual } from '@/lib/document/table';

/** Zooming around the pointer may shrink a drawing by this factor more than fitting it would. */
const MIN_SHARE_OF_FITTED_ZOOM = 0.8;

/** A rectangle of the screen, in the canvas's coordinates. */
function toCanvasBox(workbench: Workbench, { x, y, width, height }: Box): Box {
  const first = screenToCanvas(workbench, { x, y });
  const last = screenToCanvas(workbench, { x: x + width, y: y + height });
  return { ...first, width: last.x - first.x, height: last.y - first.y };
}

const contains = (outer: Box, inner: Box): boolean =>
  overlapArea(outer, inner) >= inner.width * inner.height - 1;

/**
 * Zooms out until the drawing ends above the canvas's lower edge, and leaves the node under the pointer in place, so
 * that the user can press Send again. Returns false if there is no such node, or the drawing would get too small.
 */
function zoomOutAroundPointer(workbench: Workbench, drawing: Box): boolean {
  const { flow } = canvasStore(workbench).getState();
  const { at } = pointer;
  if (!flow || !at || !document.elementFromPoint(at.x, at.y)?.closest('.react-flow__node')) return false;
  const [bounds, anchor] = [canvasBounds(workbench), screenToCanvas(workbench, at)];
  const zoom = (bounds.bottom - FIT_MARGINS.bottom - at.y) / (drawing.y + drawing.height - anchor.y);
  const fittedZoom = (bounds.height - FIT_MARGINS.top - FIT_MARGINS.bottom) / drawing.height;
  if (zoom < MIN_SHARE_OF_FITTED_ZOOM * fittedZoom || zoom >= flow.getZoom()) return false;
  void flow.setViewport({ zoom, x: at.x - bounds.x - anchor.x * zoom, y: at.y - bounds.y - anchor.y * zoom });
  return true;
}

/** The boxes of the selected nodes, and of the selected edge's label. */
function selectedBoxes(workbench: Workbench, boxes: ReadonlyMap<string, Box>): Box[] {
  const { selection } = workbench.editor.getState();
  const label =
    selection.length === 1 &&
    workbench.element?.querySelector(`[data-link="${CSS.escape(selection.join())}"]`);
  return label
    ? [toCanvasBox(workbench, label.getBoundingClientRect())]
    : selection.flatMap((id) => boxes.get(id) ?? []);
}

/** Moves the view if the canvas, which has shrunk by `lost`, no longer shows the selection or the drawing's lower part. */
function keepWhatWasInView(workbench: Workbench, lost: Size): void {
  const { x, y, width, height } = canvasBounds(workbench);
  const oldBounds = { x, y, width: width + lost.width, height: height + lost.height };
  const oldView = toCanvasBox(workbench, oldBounds);
  const shown = displayedDocument(workbench);
  const boxes = nodeBoxes(workbench, shown);
  if (boxes.size === 0) return;
  const drawing = boundingBox([...boxes.values(), ...vhostFrames(shown, boxes).values()]);
  // The canvas's buttons cover its lowest part.
  const newBottom = screenToCanvas(workbench, { x, y: y + height - FIT_MARGINS.bottom + 2 }).y;
  // What only the inspector hides counts as in view.
  const wasWhole = contains(toCanvasBox(workbench, { ...oldBounds, width: innerWidth - x }), drawing);
  if (lost.height > 0 && wasWhole && drawing.y + drawing.height > newBottom) {
    if (!zoomOutAroundPointer(workbench, drawing)) fitAll(workbench);
    return;
  }
  const selected = selectedBoxes(workbench, boxes);
  if (selected.length === 0) return;
  const box = boundingBox(selected);
  const wasInView = selected.length === 1 ? overlapArea(oldView, box) > 0 : contains(oldView, box);
  if (wasInView && !isInView(workbench, box)) keepInView(workbench, box);
}

/** A move of the view that made room for a panel. */
interface Move {
  /** The canvas's size and the drawing before the move. */
  size: Size;
  document: Document;
  from: Viewport;
  to?: Viewport;
}

/**
 * Keeps the drawing and the selection in view when a panel takes room from the canvas. When the panel closes, the view
 * moves back, unless the user has edited the drawing or moved the view. Returns a function that stops this.
 */
export function followCanvasSize(workbench: Workbench, area: HTMLElement): () => void {
  const measure = (): Size => ({ width: area.clientWidth, height: area.clientHeight });
  const flow = (): ReactFlowInstance | undefined => canvasStore(workbench).getState().flow;
  const moves: Move[] = [];
  let [size, frame, cancelReturn] = [measure(), 0, (): void => {}];

  const moveBack = (): void => {
    const { committed } = workbench.editor.getState();
    let view = flow()?.getViewport();
    for (
      let move;
      (move = moves.at(-1)) && size.width >= move.size.width && size.height >= move.size.height;
      moves.pop()
    )
      if (move.document === committed && deepEqual(view, move.to))
        void flow()?.setViewport((view = move.from));
  };
  const onResized = (): void => {
    const [before, from] = [size, flow()?.getViewport()];
    size = measure();
    cancelReturn();
    // The overview follows the canvas's size by itself.
    if (canvasStore(workbench).getState().overview) return;
    if (size.width >= before.width && size.height >= before.height) {
      cancelReturn = afterGesture(moveBack, () => false);
    } else if (from) {
      const move: Move = { size: before, document: workbench.editor.getState().committed, from };
      keepWhatWasInView(workbench, { width: before.width - size.width, height: before.height - size.height });
      // React Flow fits the view in its next render.
      requestAnimationFrame(() =>
        requestAnimationFrame(() => {
          move.to = flow()?.getViewport();
          if (!deepEqual(move.to, from)) moves.push(move);
        }),
      );
    }
  };
  const observer = new ResizeObserver(() => {
    cancelAnimationFrame(frame);
    // React Flow knows the new size by the next frame.
    frame = requestAnimationFrame(onResized);
  });
  observer.observe(area);
  return () => {
    observer.disconnect();
    cancelAnimationFrame(frame);
    cancelReturn();
  };
}
