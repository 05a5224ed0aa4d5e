import { focusSoon, nodeSelector } from '@/components/features/canvas/view/keyboard-focus';
import { listenForClipboard } from '@/components/features/clipboard/clipboard-events';
import { listenInWorkbench } from '@/components/state/active-workbench';
import type { Workbench } from '@/components/state/workbench';
import { listen, stopAll } from '@/components/ui/browser';
import { isPressed, type Command } from './command';
import { commands, isAvailable } from './commands';
import { bufferKeyForDialog } from './type-ahead';

const FIELDS = 'input:not([type=checkbox], [type=range]), textarea, select, [contenteditable]';
const POPUPS = '[role=menu], [role=dialog], [role=alertdialog]';

const isInside = ({ target }: Event, selector: string): boolean =>
  target instanceof Element && target.closest(selector) !== null;

const isUndoOrRedo = (command: Command): boolean => command === commands.undo || command === commands.redo;

/** Escape moves the focus from a field to the node that contains the field, or else to the selected node. */
function leaveField(workbench: Workbench, field: HTMLElement): void {
  const id =
    field.closest('.react-flow__node')?.getAttribute('data-id') ?? workbench.editor.getState().selection[0];
  field.blur();
  if (id) focusSoon(workbench, nodeSelector(id), 0);
}

function onKeyDown(workbench: Workbench, event: KeyboardEvent): void {
  if (event.isComposing || isInside(event, POPUPS) || bufferKeyForDialog(workbench, event)) return;
  const inField = isInside(event, FIELDS);
  if (inField && event.key === 'Escape') return leaveField(workbench, event.target as HTMLElement);

  // The browser's undo applies in a field only while the field has a draft. Otherwise Warren's undo applies.
  const { document, committed } = workbench.editor.getState();
  const isIdle = document === committed && isInside(event, 'select, [data-draft=false]');
  const command = Object.values(commands).find(
    (candidate) =>
      !candidate.native &&
      isAvailable(workbench, candidate) &&
      (!inField || candidate.worksInFields || (isIdle && isUndoOrRedo(candidate))) &&
      candidate.keys?.some((keys) => isPressed(keys, event)) &&
      // Even with nothing to undo, the key must not reach the browser, which would undo typing in some field.
      (isUndoOrRedo(candidate) || candidate.enabled?.(workbench) !== false),
  );
  if (!command) return;
  event.preventDefault();
  if (command.enabled?.(workbench) !== false) void command.run(workbench);
}

/**
 * The browser keeps one undo history for all fields. This stops it from changing a field that does not have
 * the focus.
 */
function confineUndo(event: InputEvent): void {
  if (!event.inputType.startsWith('history') || event.target === document.activeElement) return;
  event.preventDefault();
  event.stopPropagation();
}

/**
 * Handles Escape on a node or an edge before React Flow does, because React Flow would select the element.
 */
function interceptEscape(workbench: Workbench, event: KeyboardEvent): void {
  if (
    event.key !== 'Escape' ||
    !isInside(event, '.react-flow__viewport') ||
    isInside(event, FIELDS) ||
    document.querySelector(POPUPS)
  )
    return;
  event.stopPropagation();
  onKeyDown(workbench, event);
}

/** Listens for the shortcuts until the returned function is called. */
export function listenForKeys(workbench: Workbench): () => void {
  return stopAll(
    listenInWorkbench(workbench, 'keydown', (event) => onKeyDown(workbench, event)),
    listenInWorkbench(workbench, 'keydown', (event) => interceptEscape(workbench, event), true),
    listen('beforeinput', confineUndo, true),
    listenForClipboard(workbench, (event) => !workbench.isViewer && !isInside(event, `${FIELDS}, ${POPUPS}`)),
  );
}
