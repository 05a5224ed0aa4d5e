import type { ELK } from 'elkjs/lib/elk-api';
import { vhostsOf } from '@/lib/document/identity';
import { hasFrames } from '@/lib/document/vhosts';
import { drawingOf, moveAll } from '../editor/graph';
import { amend, edit, settle, useEditor } from '../editor/store';
import { forgetOutsidePlaces } from '../outside/overlay';
import { tell } from '../ui/toasts';
import { boxes, fitAll, openView, useScene } from './scene';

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
  settle();
  const { committed, drawing } = useEditor.getState();
  const tidying = {};
  useScene.setState({ tidying });
  const isWanted = (): boolean => useScene.getState().tidying === tidying;
  const isOpen = (): boolean => useEditor.getState().drawing === drawing;
  try {
    const { arrange, arrangeFrames } = await import('./arrange');
    const [elk, graph] = [await (engine ??= startEngine()), drawingOf(committed)];
    const places = await (hasFrames(committed)
      ? arrangeFrames(elk, boxes(), graph, vhostsOf(committed))
      : arrange(elk, boxes(), graph.links.values()));
    if (opening && isOpen()) amend((document) => moveAll(document, places));
    // Discard the layout if the user has edited the drawing in the meantime.
    else if (isWanted() && useEditor.getState().document === committed)
      edit((document) => moveAll(document, places));
    else return;
  } catch (error) {
    engine = undefined;
    tell(`The drawing could not be laid out: ${(error as Error).message}`);
  } finally {
    if (isWanted()) useScene.setState({ tidying: undefined });
  }
  if (!isOpen()) return;
  forgetOutsidePlaces();
  if (opening) openView();
  else fitAll();
  requestAnimationFrame(() => requestAnimationFrame(() => isOpen() && useEditor.setState({ untidy: false })));
}
