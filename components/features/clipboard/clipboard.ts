import { distanceToFreeSpace, GRID } from '@/components/features/canvas/editing/add-nodes';
import { boundingBox } from '@/components/features/canvas/layout/geometry';
import {
  nodeBoxes,
  canvasBounds,
  keepInView,
  pointer,
  screenToCanvas,
} from '@/components/features/canvas/view/canvas-store';
import { importFlowModule } from '@/components/features/import/entry-points';
import { edit, select, commitDraft, useEditor } from '@/components/state/editor/editor';
import { placedGraphOf, withPinnedLayout } from '@/components/state/editor/placed-graph';
import { removeSelection, selectedNodesAndNotes } from '@/components/state/editor/selection';
import { useLayout } from '@/components/state/layout';
import { showToast } from '@/components/ui/toasts';
import { copyFragment, paste } from '@/lib/document/edits/copy-paste';
import type { Point } from '@/lib/document/edits/nodes';
import { idOf } from '@/lib/document/identity';
import { InputError } from '@/lib/document/io/load';
import { toJson } from '@/lib/document/io/save';
import type { Document } from '@/lib/document/schema';

// The clipboard holds a document as JSON, so copy and paste work between tabs, and with any text editor.

/** The latest copy, with the document that it was copied from. */
let lastCopy: { text: string; drawingId: string; source: Document } | undefined;

function selectedFragment(): Document | undefined {
  commitDraft();
  const ids = selectedNodesAndNotes();
  return ids.length === 0
    ? undefined
    : copyFragment(withPinnedLayout(useEditor.getState().committed), new Set(ids));
}

/** Returns the selection as text for the clipboard. */
function copySelection(): string | undefined {
  const fragment = selectedFragment();
  if (!fragment) return undefined;
  const { drawingId, committed: source } = useEditor.getState();
  lastCopy = { text: toJson(fragment), drawingId, source };
  return lastCopy.text;
}

/**
 * If the text was copied from the open drawing, returns the document as it was then. The clipboard may change
 * line endings.
 */
function sourceOf(text: string): Document | undefined {
  const isOwn =
    lastCopy?.drawingId === useEditor.getState().drawingId && lastCopy.text === text.replaceAll('\r', '');
  return isOwn ? lastCopy?.source : undefined;
}

/**
 * Adds a fragment, centred on `middle` or at its original position, and moved down until it overlaps nothing.
 */
function insert(fragment: Document, source?: Document, middle?: Point): void {
  const { nodes, positions } = placedGraphOf(fragment);
  const known = nodeBoxes();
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
  y += distanceToFreeSpace(own.map((box) => ({ ...box, x: box.x + x, y: box.y + y })));

  const layout = withPinnedLayout(fragment).layout.filter((place) => isOwn(idOf(place)));
  let ids: string[] = [];
  const done = edit((document) => {
    const pasted = paste(document, { ...fragment, layout }, { x, y }, source);
    ids = pasted.ids;
    return withPinnedLayout(pasted.document);
  });
  if (!done) return;
  select(ids);
  keepInView({ ...whole, x: whole.x + x, y: whole.y + y });
}

export function duplicate(): void {
  const fragment = selectedFragment();
  if (fragment) insert(fragment, useEditor.getState().committed);
}

/** Longer text cannot be a fragment of a drawing, and parsing it on the main thread would freeze the page. */
const MAX_FRAGMENT_LENGTH = 2_000_000;

const importText = async (text: string): Promise<void> => (await importFlowModule.load())?.importText(text);

export async function pasteText(text: string): Promise<void> {
  if (text.length > MAX_FRAGMENT_LENGTH && !useLayout.getState().inLesson) return importText(text);
  const view = canvasBounds();
  const middle = screenToCanvas(pointer.at ?? { x: view.x + view.width / 2, y: view.y + view.height / 2 });
  try {
    const { importFile } = await import('@/lib/formats/import');
    const { format, document } = importFile(text);
    // A Warren fragment is added to this drawing. Another tool's file is imported as a new drawing, with a
    // report.
    if (format === 'warren') insert(document, sourceOf(text), middle);
    else if (useLayout.getState().inLesson) showToast('A lesson imports nothing. Paste it in the editor.');
    else await importText(text);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    showToast(`The clipboard holds nothing that can be drawn. ${error.message}`);
  }
}

/**
 * Runs Copy, Cut or Paste from a menu. The shortcuts use the browser's clipboard events, which need no
 * permission.
 */
export async function runClipboardCommand(action: 'copy' | 'cut' | 'paste'): Promise<void> {
  try {
    if (action === 'paste') return await pasteText(await navigator.clipboard.readText());
    const text = copySelection();
    if (text) await navigator.clipboard.writeText(text);
    if (action === 'cut') removeSelection();
  } catch {
    showToast(`The browser does not let a menu ${action}. Use the keyboard's shortcut.`);
  }
}

export function copyInto(event: ClipboardEvent): void {
  const text = !String(getSelection() ?? '') && copySelection();
  if (!text) return;
  event.preventDefault();
  event.clipboardData?.setData('text/plain', text);
  if (event.type === 'cut') removeSelection();
}
