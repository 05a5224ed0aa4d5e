import type { ReactFlowInstance } from '@xyflow/react';
import { placedGraphOf } from '@/components/state/editor/placed-graph';
import { storeHook } from '@/components/state/hooks';
import { Store } from '@/components/state/store';
import { perWorkbench, type Workbench } from '@/components/state/workbench';
import type { NeedsShovelError } from '@/lib/document/edits/edge-kinds';
import type { Point } from '@/lib/document/edits/nodes';
import type { Document } from '@/lib/document/schema';
import type { EdgeShape } from '../layout/edge-shapes';
import type { Box, Size } from '../layout/geometry';

/** The handle from which the user drags a new edge. */
export interface ConnectStart {
  nodeId: string;
  id?: string | null;
}

/** The canvas's measurements and unfinished interactions. None of this is part of the document. */
interface CanvasState {
  flow?: ReactFlowInstance;
  sizes: ReadonlyMap<string, Size>;
  edgeShapes: ReadonlyMap<string, EdgeShape>;
  /**
   * If set, only these nodes and what is upstream and downstream of them are shown normally. The rest is
   * faded.
   */
  focus?: string[];
  /** A new edge that was dropped on empty canvas, and the screen position of the drop. */
  droppedConnection?: { start: ConnectStart; at: Point };
  /** Set when the user has tried to bind across vhosts. A banner offers a shovel instead. */
  shovelOffer?: NeedsShovelError;
  /** Identifies the automatic layout in progress, so that an older one can detect that it was replaced. */
  layoutToken?: object;
  editingNote?: string;
}

export const canvasStore = perWorkbench(
  () => new Store<CanvasState>({ sizes: new Map(), edgeShapes: new Map() }),
);
export const useCanvasStore = storeHook(canvasStore);

/** Where the pointer is on the screen, while it is over the canvas. */
export const canvasPointer = perWorkbench((): { at?: Point } => ({}));

/** The box of each node and note. An unmeasured node gets an estimated size. */
export function nodeBoxes(
  workbench: Workbench,
  drawn: Document = workbench.editor.getState().document,
): Map<string, Box> {
  const { sizes } = canvasStore(workbench).getState();
  const { positions } = placedGraphOf(drawn);
  return new Map(
    [...positions].map(([id, at]) => [id, { width: 192, height: 110, ...sizes.get(id), ...at }]),
  );
}
