import type { FitViewOptions } from '@xyflow/react';
import type { Workbench } from '@/components/state/workbench';
import { boundingBox, type Size } from '@/lib/diagram/geometry';
import { hasFrames } from '@/lib/document/edits/vhosts';
import { vhostFrames } from '../layout/vhost-frames';
import { nodeBoxes } from './canvas-store';

/** The top has room for the failure counts above the nodes, and the bottom for the canvas's buttons. */
export const FIT_MARGINS = { side: 24, top: 40, bottom: 44 };
/** An embed's buttons lie on a bar that covers this much of the canvas's bottom. */
export const EMBED_BAR_HEIGHT = 32;
/** A vhost's frame has its own room for the failure counts. */
const MARGIN_ABOVE_FRAMES = 12;
/** At this zoom, a node's name is 11 px high. */
const LEGIBLE_ZOOM = 0.85;

/** The room that the detail view needs at its full size, at which its smallest text is 11 px high. */
export function detailSize(workbench: Workbench): Size {
  const [{ document }, boxes] = [workbench.editor.getState(), nodeBoxes(workbench)];
  const { width, height } = boundingBox([...boxes.values(), ...vhostFrames(document, boxes).values()]);
  const { side, top, bottom } = FIT_MARGINS;
  return { width: width + 2 * side, height: height + top + bottom };
}

export function fitsAtFullSize(workbench: Workbench): boolean {
  const [{ width, height }, { whole }] = [detailSize(workbench), canvasAreas(workbench)];
  return width <= whole.width && height <= whole.height;
}

/** The canvas on the screen, and the part of it that remains when the inspector and the bottom panel are open. */
export function canvasAreas(workbench: Workbench): { whole: DOMRect; remaining: DOMRect } {
  const marker = workbench.element?.querySelector('[data-remaining-area]');
  return {
    whole: marker?.parentElement?.getBoundingClientRect() ?? new DOMRect(),
    remaining: marker?.getBoundingClientRect() ?? new DOMRect(),
  };
}

/**
 * The margins and the largest zoom with which the detail view fits a drawing to the canvas. A drawing leaves room for
 * the closed panels if it is still legible then, so that it need not move when they open.
 */
export function fitOptions(workbench: Workbench): FitViewOptions {
  const { document } = workbench.editor.getState();
  const { side, bottom } = FIT_MARGINS;
  const top = hasFrames(document) ? MARGIN_ABOVE_FRAMES : FIT_MARGINS.top;
  const maxZoom = workbench.layout.getState().panelsHidden ? 2 : 1.1;
  const { whole, remaining } = canvasAreas(workbench);
  const boxes = nodeBoxes(workbench);
  const { width, height } = boundingBox([...boxes.values(), ...vhostFrames(document, boxes).values()]);

  const right = width * LEGIBLE_ZOOM <= remaining.width - 2 * side ? whole.width - remaining.width : 0;
  const freeHeight = remaining.height - top - bottom;
  // Centre the drawing above the panel, because nodes grow downward during a run.
  const spare = Math.max(
    0,
    freeHeight - height * Math.min(maxZoom, (whole.width - right - 2 * side) / width),
  );
  const below = height * LEGIBLE_ZOOM <= freeHeight ? whole.height - remaining.height : 0;
  return {
    padding: {
      left: `${side}px`,
      right: `${side + right}px`,
      top: `${top}px`,
      bottom: `${bottom + (below && below + spare / 2)}px`,
    },
    maxZoom,
  };
}
