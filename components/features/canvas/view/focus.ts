import { placedGraphOf } from '@/components/state/editor/placed-graph';
import type { Workbench } from '@/components/state/workbench';
import { boundingBox } from '@/lib/diagram/geometry';
import { findConnectedFlow } from '@/lib/semantics/graph/reachability';
import { canvasStore, nodeBoxes } from './canvas-store';
import { displayedDocument } from './displayed-document';
import { fitOptions } from './fit-options';
import { isOverview, USABLE_DETAIL_ZOOM } from './view-store';
import { canvasBounds, isInView } from './viewport';

/**
 * Shows only some nodes and what is upstream and downstream of them. The detail view fades the rest, if the flow is
 * readable where it lies. Otherwise the overview lays the flow out anew.
 */
export function focusOn(workbench: Workbench, ids: string[]): void {
  const shown = displayedDocument(workbench);
  const inFlow = findConnectedFlow(placedGraphOf(shown), ids);
  const boxes = [...nodeBoxes(workbench, shown)].filter(([id]) => inFlow.has(id));
  const [whole, view] = [boundingBox(boxes.map(([, box]) => box)), canvasBounds(workbench)];
  const zoom = Math.min(view.width / whole.width, view.height / whole.height);
  const focusNeedsOverview = isOverview(workbench) || zoom < USABLE_DETAIL_ZOOM;
  const { flow } = canvasStore(workbench).getState();
  canvasStore(workbench).setState({ focus: ids, focusNeedsOverview });
  if (!focusNeedsOverview && (!isInView(workbench, whole) || (flow?.getZoom() ?? 1) < USABLE_DETAIL_ZOOM))
    void flow?.fitView({ ...fitOptions(workbench), nodes: boxes.map(([id]) => ({ id })) });
}
