import { distanceToFreeSpace, GRID } from '@/components/features/canvas/editing/add-nodes';
import { canvasPointer, nodeBoxes } from '@/components/features/canvas/view/canvas-store';
import { canvasBounds, keepInView, screenToCanvas } from '@/components/features/canvas/view/viewport';
import { importFlowModule } from '@/components/features/import/entry-points';
import { placedGraphOf, withPinnedLayout } from '@/components/state/editor/placed-graph';
import { removeSelection, selectedNodesAndNotes } from '@/components/state/editor/selection';
import { perWorkbench, type Workbench } from '@/components/state/workbench';
import { showToast } from '@/components/ui/toasts';
import { boundingBox } from '@/lib/diagram/geometry';
import { copyFragment, paste } from '@/lib/document/edits/copy-paste';
import type { Point } from '@/lib/document/edits/nodes';
import { versionOf } from '@/lib/document/edits/version';
import { idOf } from '@/lib/document/identity';
import { InputError } from '@/lib/document/io/load';
import { toJson } from '@/lib/document/io/save';
import type { Document } from '@/lib/document/schema';
import { OtherFormError } from '@/lib/formats/detect/other-forms';

// The clipboard holds a document as JSON, so copy and paste work between tabs, and with any text editor.

/** The latest copy, with the document that it was copied from. */
const clipboardState = perWorkbench(
  (): { lastCopy?: { text: string; drawingId: string; source: Document } } => ({}),
);

function selectedFragment(workbench: Workbench): Document | undefined {
  const { editor } = workbench;
  editor.commitDraft();
  const ids = selectedNodesAndNotes(editor);
  return ids.length === 0
    ? undefined
    : copyFragment(withPinnedLayout(editor.getState().committed), new Set(ids));
}

/** Returns the selection as text for the clipboard. */
function copySelection(workbench: Workbench): string | undefined {
  const fragment = selectedFragment(workbench);
  if (!fragment) return undefined;
  const { drawingId, committed: source } = workbench.editor.getState();
  const text = toJson(fragment);
  clipboardState(workbench).lastCopy = { text, drawingId, source };
  return text;
}

/**
 * If the text was copied from the open drawing, returns the document as it was then. The clipboard may change
 * line endings.
 */
function sourceOf(workbench: Workbench, text: string): Document | undefined {
  const { lastCopy } = clipboardState(workbench);
  const isOwn =
    lastCopy?.drawingId === workbench.editor.getState().drawingId &&
    lastCopy.text === text.replaceAll('\r', '');
  return isOwn ? lastCopy?.source : undefined;
}

/**
 * Adds a fragment, centred on `middle` or at its original position, and moved down until it overlaps nothing.
 */
function insert(workbench: Workbench, fragment: Document, source?: Document, middle?: Point): void {
  const { nodes, positions } = placedGraphOf(fragment);
  const known = nodeBoxes(workbench);
  // The graph also has a node for the far end of an edge, but that node is not part of the fragment.
  const placed = new Set(fragment.layout.map(idOf));
  const isOwn = (id: string): boolean =>
    !nodes.has(id) || nodes.get(id)?.item !== undefined || placed.has(id);
  const own = [...positions].flatMap(([id, at]) =>
    isOwn(id) ? { width: 192, height: 110, ...known.get(id), ...at } : [],
  );
  const whole = boundingBox(own);
  const onGrid = (distance: number): number => Math.round(distance / GRID) * GRID || 0;
  const x = middle ? onGrid(middle.x - whole.x - whole.width / 2) : 0;
  let y = middle ? onGrid(middle.y - whole.y - whole.height / 2) : 0;
  y += distanceToFreeSpace(
    workbench,
    own.map((box) => ({ ...box, x: box.x + x, y: box.y + y })),
  );

  const layout = withPinnedLayout(fragment).layout.filter((place) => isOwn(idOf(place)));
  let ids: string[] = [];
  const done = workbench.editor.edit((document) => {
    const pasted = paste(document, { ...fragment, layout }, { x, y }, source);
    ids = pasted.ids;
    return withPinnedLayout(pasted.document);
  });
  if (!done) return;
  const [from, to] = [versionOf(fragment), versionOf(workbench.editor.getState().committed)];
  if (from !== to && fragment.queues.length > 0)
    showToast(`That was drawn for RabbitMQ ${from}. This drawing stays on ${to}.`, { isInfo: true });
  workbench.editor.select(ids);
  keepInView(workbench, { ...whole, x: whole.x + x, y: whole.y + y });
}

export function duplicate(workbench: Workbench): void {
  const fragment = selectedFragment(workbench);
  if (fragment) insert(workbench, fragment, workbench.editor.getState().committed);
}

/** Longer text cannot be a fragment of a drawing, and parsing it on the main thread would freeze the page. */
const MAX_FRAGMENT_LENGTH = 2_000_000;

const importText = async (workbench: Workbench, text: string): Promise<void> =>
  (await importFlowModule.load())?.importText(workbench, text);

export async function pasteText(workbench: Workbench, text: string): Promise<void> {
  if (text.length > MAX_FRAGMENT_LENGTH && !workbench.layout.getState().inLesson)
    return importText(workbench, text);
  const view = canvasBounds(workbench);
  const middle = screenToCanvas(
    workbench,
    canvasPointer(workbench).at ?? { x: view.x + view.width / 2, y: view.y + view.height / 2 },
  );
  try {
    const { importFile } = await import('@/lib/formats/import');
    const { format, document } = importFile(text);
    // A Warren fragment is added to this drawing. Another tool's file is imported as a new drawing, with a
    // report.
    if (format === 'warren') insert(workbench, document, sourceOf(workbench, text), middle);
    else if (workbench.layout.getState().inLesson)
      showToast('A lesson imports nothing. Paste it in the editor.');
    else await importText(workbench, text);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    // Advice on another tool's file is too long for a toast, so the import dialog shows it.
    if (error instanceof OtherFormError && !workbench.layout.getState().inLesson)
      return importText(workbench, text);
    showToast(`The clipboard holds nothing that can be drawn. ${error.message}`);
  }
}

/**
 * Runs Copy, Cut or Paste from a menu. The shortcuts use the browser's clipboard events, which need no
 * permission.
 */
export async function runClipboardCommand(
  workbench: Workbench,
  action: 'copy' | 'cut' | 'paste',
): Promise<void> {
  try {
    if (action === 'paste') return await pasteText(workbench, await navigator.clipboard.readText());
    const text = copySelection(workbench);
    if (text) await navigator.clipboard.writeText(text);
    if (action === 'cut') removeSelection(workbench.editor);
  } catch {
    showToast(`The browser does not let a menu ${action}. Use the keyboard's shortcut.`);
  }
}

export function copyInto(workbench: Workbench, event: ClipboardEvent): void {
  const text = !String(getSelection() ?? '') && copySelection(workbench);
  if (!text) return;
  event.preventDefault();
  event.clipboardData?.setData('text/plain', text);
  if (event.type === 'cut') removeSelection(workbench.editor);
}
