import { listenForClipboard } from '../editor/clipboard-events';
import { useEditor } from '../editor/store';
import { focusSoon, nodeSelector } from '../canvas/scene';
import { listen, stopAll } from '../ui/browser';
import { isViewer } from '../ui/role';
import { isPressed } from './command';
import { commands, isOffered } from './commands';
import { typeAhead } from './type-ahead';

const FIELDS = 'input:not([type=checkbox], [type=range]), textarea, select, [contenteditable]';
const LAYERS = '[role=menu], [role=dialog], [role=alertdialog]';

const isIn = ({ target }: Event, selector: string): boolean =>
  target instanceof Element && target.closest(selector) !== null;

/** Escape leads out of a field, to the node that it belongs to or the one that is selected. */
function leaveField(field: HTMLElement): void {
  const id = field.closest('.react-flow__node')?.getAttribute('data-id') ?? useEditor.getState().selection[0];
  field.blur();
  if (id) focusSoon(nodeSelector(id), 0);
}

function onKeyDown(event: KeyboardEvent): void {
  if (event.isComposing || isIn(event, LAYERS) || typeAhead(event)) return;
  const inField = isIn(event, FIELDS);
  if (inField && event.key === 'Escape') return leaveField(event.target as HTMLElement);

  // A field has its own undo only while a word is being typed in it.
  const { document, committed } = useEditor.getState();
  const isIdle = document === committed && isIn(event, 'select, [data-draft=false]');
  const command = Object.values(commands).find(
    (one) =>
      !one.native &&
      isOffered(one) &&
      (!inField || one.anywhere || (isIdle && (one === commands.undo || one === commands.redo))) &&
      one.keys?.some((keys) => isPressed(keys, event)) &&
      one.enabled?.() !== false,
  );
  if (!command) return;
  event.preventDefault();
  void command.run();
}

/** React Flow would answer Escape on a node or a link by selecting it. */
function takeEscape(event: KeyboardEvent): void {
  if (
    event.key !== 'Escape' ||
    !isIn(event, '.react-flow__viewport') ||
    isIn(event, FIELDS) ||
    document.querySelector(LAYERS)
  )
    return;
  event.stopPropagation();
  onKeyDown(event);
}

/** Listens for the shortcuts until the returned function is called. */
export function listenForKeys(): () => void {
  return stopAll(
    listen('keydown', onKeyDown),
    listen('keydown', takeEscape, true),
    listenForClipboard((event) => !isViewer() && !isIn(event, `${FIELDS}, ${LAYERS}`)),
  );
}
