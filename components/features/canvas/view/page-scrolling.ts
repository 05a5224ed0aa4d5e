import type { ReactFlowProps } from '@xyflow/react';
import type { TouchEvent } from 'react';

// An embedded canvas leaves the wheel, the space bar and one finger to the page around it. Ctrl with the wheel zooms,
// and two fingers zoom and pan. globals.css has the matching `touch-action`.

export const EMBEDDED_FLOW_PROPS = {
  panOnScroll: false,
  zoomOnScroll: false,
  preventScrolling: false,
  panActivationKeyCode: null,
} satisfies ReactFlowProps;

/** Hides a touch of one finger from React Flow, which would cancel the scrolling. A drag from a handle still connects. */
export function leaveSwipeToPage(event: TouchEvent): void {
  if (event.touches.length === 1 && !(event.target as Element).closest('.react-flow__handle'))
    event.stopPropagation();
}
