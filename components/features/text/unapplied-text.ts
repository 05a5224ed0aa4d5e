import { storeHook } from '@/components/state/hooks';
import { Store } from '@/components/state/store';
import { perWorkbench } from '@/components/state/workbench';
import type { TextFormat } from '@/lib/document/io/text';

export interface UnappliedText {
  text: string;
  format: TextFormat;
  /** Why the text is not a valid document. Absent once it has been corrected. */
  cause?: string;
  /** The drawing has changed since the text was typed, so applying the text would undo that change. */
  outdated?: boolean;
}

/** Text in the Text tab that is not applied. It is kept, even while that tab is closed, until it is applied or discarded. */
export const unappliedTextStore = perWorkbench(({ editor }) => {
  const store = new Store<{ held?: UnappliedText }>({});
  editor.subscribe(({ drawingId, committed }, before) => {
    const { held } = store.getState();
    if (held && committed !== before.committed)
      store.setState({ held: drawingId === before.drawingId ? { ...held, outdated: true } : undefined });
  });
  return store;
});
export const useUnappliedText = storeHook(unappliedTextStore);
