import { create } from 'zustand';
import type { TextFormat } from '@/lib/document/text';
import { useEditor } from '../editor/store';

export interface HeldText {
  text: string;
  format: TextFormat;
  /** Why the text is not a valid document. Absent once it has been corrected. */
  cause?: string;
  /** The drawing has changed since the text was typed, so applying the text would undo that change. */
  outdated?: boolean;
}

/** Text in the Text tab that is not applied. It is kept, even while that tab is closed, until it is applied or discarded. */
export const useHeldText = create<{ held?: HeldText }>(() => ({}));

useEditor.subscribe(({ drawing, committed }, before) => {
  const { held } = useHeldText.getState();
  if (held && committed !== before.committed)
    useHeldText.setState({ held: drawing === before.drawing ? { ...held, outdated: true } : undefined });
});
