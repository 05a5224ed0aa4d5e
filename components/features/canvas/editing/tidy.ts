import type { ELK } from 'elkjs/lib/elk-api';
import { editWithoutUndo, edit, commitDraft, useEditor } from '@/components/state/editor/editor';
import { placedGraphOf, moveAll } from '@/components/state/editor/placed-graph';
import { showToast } from '@/components/ui/toasts';
import { hasFrames } from '@/lib/document/edits/vhosts';
import { vhostsOf } from '@/lib/document/identity';
import { nodeBoxes, fitAll, setInitialView, useCanvasStore } from '../view/canvas-store';
import { resetExternalPositions } from '../view/external-overlay';

let engine: Promise<ELK> | undefined;

async function startEngine(): Promise<ELK> {
  const { default: Elk } = await import('elkjs/lib/elk-api');
  return new Elk({
    workerFactory: () => new Worker(new URL('elkjs/lib/elk-worker.min.js', import.meta.url)),
  });
}

/**
 * Lays out the drawing automatically. Pass `opening` for a drawing that was opened without a layout, so that
 * no undo step is added.
 */
export async function tidy({ opening = false } = {}): Promise<void> {
  commitDraft();
  const { committed, drawingId } = useEditor.getState();
  const layoutToken = {};
  useCanvasStore.setState({ layoutToken });
  const isLatest = (): boolean => useCanvasStore.getState().layoutToken === layoutToken;
  const isSameDrawing = (): boolean => useEditor.getState().drawingId === drawingId;
  try {
    const { layOutNodes, layOutVhosts } = await import('../layout/auto-layout');
    const [elk, graph] = [await (engine ??= startEngine()), placedGraphOf(committed)];
    const positions = await (hasFrames(committed)
      ? layOutVhosts(elk, nodeBoxes(), graph, vhostsOf(committed))
      : layOutNodes(elk, nodeBoxes(), graph.edges.values()));
    if (opening && isSameDrawing()) editWithoutUndo((document) => moveAll(document, positions));
    // Discard the layout if the user has edited the drawing in the meantime.
    else if (isLatest() && useEditor.getState().document === committed)
      edit((document) => moveAll(document, positions));
    else return;
  } catch (error) {
    engine = undefined;
    showToast(`The drawing could not be laid out: ${(error as Error).message}`);
  } finally {
    if (isLatest()) useCanvasStore.setState({ layoutToken: undefined });
  }
  if (!isSameDrawing()) return;
  resetExternalPositions();
  if (opening) setInitialView();
  else fitAll();
  requestAnimationFrame(() =>
    requestAnimationFrame(() => isSameDrawing() && useEditor.setState({ needsLayout: false })),
  );
}
