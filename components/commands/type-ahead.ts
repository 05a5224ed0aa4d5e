import { showDialog, useArrangement } from '../ui/view';

// What is typed while a dialog's code is still on its way is meant for the dialog, and must not act on the canvas.

export interface TypedAhead {
  text: string;
  /** Enter has been pressed. */
  isDone: boolean;
}

const nothing: TypedAhead = { text: '', isDone: false };
let typed = nothing;
useArrangement.subscribe(({ dialog }, before) => dialog !== before.dialog && (typed = nothing));

export const typedAhead = (): TypedAhead => typed;

/** Keeps a key for a dialog that has been asked for and is not there yet. False when there is none. */
export function typeAhead(event: KeyboardEvent): boolean {
  if (!useArrangement.getState().dialog || document.querySelector('[role=dialog]')) return false;
  const { key, ctrlKey, metaKey } = event;
  if (ctrlKey || metaKey || !/^(.|Escape|Enter|Backspace)$/u.test(key)) return true;
  event.preventDefault();
  if (key === 'Escape') showDialog(undefined);
  else if (key === 'Enter') typed = { ...typed, isDone: true };
  else if (!typed.isDone)
    typed = { ...typed, text: key === 'Backspace' ? typed.text.slice(0, -1) : typed.text + key };
  return true;
}
