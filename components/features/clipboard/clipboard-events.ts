import { listenInWorkbench } from '@/components/state/active-workbench';
import type { Workbench } from '@/components/state/workbench';
import { stopAll } from '@/components/ui/browser';
import { lazyModule } from '@/components/ui/lazy';

export const clipboardModule = lazyModule(() => import('./clipboard'));

export function listenForClipboard(workbench: Workbench, isForCanvas: (event: Event) => boolean): () => void {
  // A copy must be written during the event. The clipboard's code was prefetched by the input that made the
  // selection.
  const copy = (event: ClipboardEvent): unknown =>
    isForCanvas(event) && clipboardModule.current()?.copyInto(workbench, event);
  const paste = (event: ClipboardEvent): void => {
    const text = event.clipboardData?.getData('text/plain') ?? '';
    if (isForCanvas(event)) void clipboardModule.load().then((code) => code?.pasteText(workbench, text));
  };
  return stopAll(
    listenInWorkbench(workbench, 'copy', copy),
    listenInWorkbench(workbench, 'cut', copy),
    listenInWorkbench(workbench, 'paste', paste),
  );
}
