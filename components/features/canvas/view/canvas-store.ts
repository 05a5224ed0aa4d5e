import type { ReactFlowInstance } from '@xyflow/react';
import { placedGraphOf } from '@/components/state/editor/placed-graph';
import { storeHook } from '@/components/state/hooks';
import { Store } from '@/components/state/store';
import { perWorkbench, type Workbench } from '@/components/state/workbench';
import type { Box, Size } from '@/lib/diagram/geometry';
import type { NeedsShovelError } from '@/lib/document/edits/edge-kinds';
import type { Point } from '@/lib/document/edits/nodes';
import type { Document } from '@/lib/document/schema';
import type { OverviewLayout } from '@/lib/overview/layout';
import type { EdgeShape } from '../layout/edge-shapes';

/** The handle from which the user drags a new edge. */
export interface ConnectStart {
  nodeId: string;
  id?: string | null;
}

/** What the rest of the page can ask of the overview while it is shown. */
export interface OverviewHandle {
  layout: OverviewLayout;
  fit(): void;
  /** Lays it out again for the canvas's present size. With `collapseAgain`, also as folded as on opening. */
  repack(collapseAgain: boolean): void;
  /** Opens the folds around some nodes, and brings them into view at a legible size. */
  show(ids: string[]): void;
}

/** The canvas's measurements and unfinished interactions. None of this is part of the document. */
interface CanvasState {
  flow?: ReactFlowInstance;
  sizes: ReadonlyMap<string, Size>;
  edgeShapes: ReadonlyMap<string, EdgeShape>;
  overview?: OverviewHandle;
  /** If set, only these nodes and what is upstream and downstream of them are shown. See `focusOn`. */
  focus?: string[];
  focusNeedsOverview?: boolean;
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

/** The box of each node and note in the detail view. An unmeasured node gets an estimated size. */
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
