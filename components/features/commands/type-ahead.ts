import { perWorkbench, type Workbench } from '@/components/state/workbench';

// Keys that are pressed while a dialog's code is loading are meant for the dialog, and must not trigger
// shortcuts.

export interface TypedAhead {
  text: string;
  /** Enter has been pressed. */
  isDone: boolean;
}

const nothing: TypedAhead = { text: '', isDone: false };

const bufferOf = perWorkbench(({ layout }) => {
  const buffer = { typed: nothing };
  layout.subscribe(({ dialog }, before) => dialog !== before.dialog && (buffer.typed = nothing));
  return buffer;
});

export const typedAhead = (workbench: Workbench): TypedAhead => bufferOf(workbench).typed;

/**
 * Buffers a key for a dialog that has been requested and is not rendered yet. Returns false if there is no
 * such dialog.
 */
export function bufferKeyForDialog(workbench: Workbench, event: KeyboardEvent): boolean {
  if (!workbench.layout.getState().dialog || document.querySelector('[role=dialog]')) return false;
  const { key, ctrlKey, metaKey } = event;
  if (ctrlKey || metaKey || !/^(.|Escape|Enter|Backspace)$/u.test(key)) return true;
  event.preventDefault();
  const buffer = bufferOf(workbench);
  const { typed } = buffer;
  if (key === 'Escape') workbench.showDialog(undefined);
  else if (key === 'Enter') buffer.typed = { ...typed, isDone: true };
  else if (!typed.isDone)
    buffer.typed = { ...typed, text: key === 'Backspace' ? typed.text.slice(0, -1) : typed.text + key };
  return true;
}
