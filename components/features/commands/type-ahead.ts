import { showDialog, useLayout } from '@/components/state/layout';

// Keys that are pressed while a dialog's code is loading are meant for the dialog, and must not trigger
// shortcuts.

export interface TypedAhead {
  text: string;
  /** Enter has been pressed. */
  isDone: boolean;
}

const nothing: TypedAhead = { text: '', isDone: false };
let typed = nothing;
useLayout.subscribe(({ dialog }, before) => dialog !== before.dialog && (typed = nothing));

export const typedAhead = (): TypedAhead => typed;

/**
 * Buffers a key for a dialog that has been requested and is not rendered yet. Returns false if there is no
 * such dialog.
 */
export function bufferKeyForDialog(event: KeyboardEvent): boolean {
  if (!useLayout.getState().dialog || document.querySelector('[role=dialog]')) return false;
  const { key, ctrlKey, metaKey } = event;
  if (ctrlKey || metaKey || !/^(.|Escape|Enter|Backspace)$/u.test(key)) return true;
  event.preventDefault();
  if (key === 'Escape') showDialog(undefined);
  else if (key === 'Enter') typed = { ...typed, isDone: true };
  else if (!typed.isDone)
    typed = { ...typed, text: key === 'Backspace' ? typed.text.slice(0, -1) : typed.text + key };
  return true;
}
