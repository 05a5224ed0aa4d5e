import type { FitViewOptions } from '@xyflow/react';
import type { Workbench } from '@/components/state/workbench';
import { boundingBox } from '../layout/geometry';
import { nodeBoxes } from './canvas-store';

/** The top has room for the failure counts above the nodes, and the bottom for the canvas's buttons. */
export const FIT_MARGINS = { side: 24, top: 40, bottom: 44 };
/** At this zoom, a node's name is 11 px high. */
const LEGIBLE_ZOOM = 0.85;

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
  const { side, top, bottom } = FIT_MARGINS;
  const { whole, remaining } = canvasAreas(workbench);
  const { width, height } = boundingBox([...nodeBoxes(workbench).values()]);
  const fitsBeside = width * LEGIBLE_ZOOM <= remaining.width - 2 * side;
  const fitsAbove = height * LEGIBLE_ZOOM <= remaining.height - top - bottom;
  return {
    padding: {
      left: `${side}px`,
      right: `${side + (fitsBeside ? whole.width - remaining.width : 0)}px`,
      top: `${top}px`,
      bottom: `${bottom + (fitsAbove ? whole.height - remaining.height : 0)}px`,
    },
    maxZoom: workbench.layout.getState().panelsHidden ? 2 : 1.1,
  };
}
