import type { ELK } from 'elkjs/lib/elk-api';
import { moveAll, placedGraphOf } from '@/components/state/editor/placed-graph';
import type { Workbench } from '@/components/state/workbench';
import { showToast } from '@/components/ui/toasts';
import { hasFrames } from '@/lib/document/edits/vhosts';
import { vhostsOf } from '@/lib/document/identity';
import { startEngine } from '../layout/start-engine';
import { canvasStore, nodeBoxes } from '../view/canvas-store';
import { resetExternalPositions } from '../view/external-overlay';
import { openingView, viewStore } from '../view/view-store';
import { fitAll, setInitialView } from '../view/viewport';

/** The layout engine keeps nothing between calls, so all workbenches share its worker. */
let engine: Promise<ELK> | undefined;

/**
 * Lays out the drawing automatically. Pass `opening` for a drawing that was opened without a layout, so that
 * no undo step is added. In the overview, this changes only the overview.
 */
export async function tidy(workbench: Workbench, { opening = false } = {}): Promise<void> {
  workbench.editor.commitDraft();
  const { overview } = canvasStore(workbench).getState();
  if (overview) return overview.repack(true);
  const { committed, drawingId } = workbench.editor.getState();
  const layoutToken = {};
  canvasStore(workbench).setState({ layoutToken });
  const isLatest = (): boolean => canvasStore(workbench).getState().layoutToken === layoutToken;
  const isSameDrawing = (): boolean => workbench.editor.getState().drawingId === drawingId;
  try {
    const { layOutNodes, layOutVhosts } = await import('../layout/auto-layout');
    const [elk, graph] = [await (engine ??= startEngine()), placedGraphOf(committed)];
    const positions = await (hasFrames(committed)
      ? layOutVhosts(elk, nodeBoxes(workbench), graph, vhostsOf(committed))
      : layOutNodes(elk, nodeBoxes(workbench), graph.edges.values()));
    if (opening && isSameDrawing())
      workbench.editor.editWithoutUndo((document) => moveAll(document, positions));
    // Discard the layout if the user has edited the drawing in the meantime.
    else if (isLatest() && workbench.editor.getState().document === committed)
      workbench.editor.edit((document) => moveAll(document, positions));
    else return;
  } catch (error) {
    engine = undefined;
    showToast(`The drawing could not be laid out: ${(error as Error).message}`);
  } finally {
    if (isLatest()) canvasStore(workbench).setState({ layoutToken: undefined });
  }
  if (!isSameDrawing()) return;
  resetExternalPositions(workbench);
  if (opening && openingView(workbench, 'automatic') === 'overview') {
    workbench.editor.setState({ needsLayout: false });
    return viewStore(workbench).setState({ view: 'overview' });
  }
  if (opening) setInitialView(workbench);
  else fitAll(workbench);
  requestAnimationFrame(() =>
    requestAnimationFrame(() => isSameDrawing() && workbench.editor.setState({ needsLayout: false })),
  );
}
