import type { FitViewOptions } from '@xyflow/react';
import type { Workbench } from '@/components/state/workbench';

/** The margins and the largest zoom with which the detail view fits a drawing to the canvas. */
export function fitOptions(workbench: Workbench): FitViewOptions {
  return { padding: { x: '24px', y: '48px' }, maxZoom: workbench.layout.getState().panelsHidden ? 2 : 1.1 };
}
