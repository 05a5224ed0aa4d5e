import { removeSelection } from '../editor/actions';
import { redo, select, undo } from '../editor/store';

function actionFor({ key, ctrlKey, metaKey, shiftKey }: KeyboardEvent): (() => void) | undefined {
  if (ctrlKey || metaKey) return { z: shiftKey ? redo : undo, y: redo }[key.toLowerCase()];
  if (key === 'Delete' || key === 'Backspace') return removeSelection;
  return key === 'Escape' ? () => select([]) : undefined;
}

/** Listens for the editor's shortcuts until the returned function is called. */
export function listenForKeys(): () => void {
  const onKeyDown = (event: KeyboardEvent): void => {
    const busy =
      'input:not([type=checkbox]), textarea, select, [role=menu], [role=dialog], [role=alertdialog]';
    const action =
      event.target instanceof Element && event.target.closest(busy) ? undefined : actionFor(event);
    if (!action) return;
    event.preventDefault();
    action();
  };
  window.addEventListener('keydown', onKeyDown);
  return () => window.removeEventListener('keydown', onKeyDown);
}
