import { create } from 'zustand';
import { useEditor } from '@/components/state/editor/editor';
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
export const useUnappliedText = create<{ held?: UnappliedText }>(() => ({}));

useEditor.subscribe(({ drawingId, committed }, before) => {
  const { held } = useUnappliedText.getState();
  if (held && committed !== before.committed)
    useUnappliedText.setState({
      held: drawingId === before.drawingId ? { ...held, outdated: true } : undefined,
    });
});
