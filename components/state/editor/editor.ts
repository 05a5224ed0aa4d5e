import { create } from 'zustand';
import { showToast } from '@/components/ui/toasts';
import { frameId } from '@/lib/document/edits/vhosts';
import { idOf, itemsOf, refOf, isSameForRun, vhostsOf } from '@/lib/document/identity';
import { InputError, loadDocument } from '@/lib/document/io/load';
import { nodeKinds, type Document } from '@/lib/document/schema';
import { deepEqual } from '@/lib/document/table';
import { isViewer, ONLY_WATCHING } from '../role';

const MAX_UNDO_STEPS = 500;

/** An edit that depends on a changing value, such as the text of a field or the position of a drag. */
export type Change<Value> = (document: Document, value: Value) => Document;

export interface EditorState {
  /** The document that the canvas draws: the committed document, with any open draft applied. */
  document: Document;
  /** The document that is run, saved and undone. */
  committed: Document;
  /** Changes each time that a drawing is opened. It is empty until the first drawing is opened. */
  drawingId: string;
  /** The drawing was opened without a layout, and the automatic layout has not finished. */
  needsLayout: boolean;
  past: Document[];
  future: Document[];
  /** The ids of the selected nodes, notes and edges, or the id of one message. */
  selection: string[];
  /** Increases when the user changes the selection. A rename changes the selected id, but not this number. */
  selectionVersion: number;
}

const empty = loadDocument({ warren: 1 });

export const useEditor = create<EditorState>(() => ({
  document: empty,
  committed: empty,
  drawingId: '',
  needsLayout: false,
  past: [],
  future: [],
  selection: [],
  selectionVersion: 0,
}));

/**
 * The open draft: text that is being typed, or a drag in progress. Its change is always applied to the
 * committed document.
 */
let openDraft: { owner: unknown; change: Change<never> } | undefined;

/**
 * Keeps a renamed node or vhost selected. A rename is recognised by a different name at the same index of a
 * list.
 */
function followRenames(selection: string[], before: Document, after: Document): string[] {
  const renamed = new Map<string, string>();
  for (const kind of nodeKinds) {
    const [old, now] = [itemsOf(before, kind), itemsOf(after, kind)];
    for (const [index, item] of old !== now && old.length === now.length ? old.entries() : []) {
      const next = now[index];
      if (next && next.name !== item.name) renamed.set(idOf(refOf(kind, item)), idOf(refOf(kind, next)));
    }
  }
  if (selection.some((id) => id.startsWith('vhost:'))) {
    const [old, now] = [vhostsOf(before), vhostsOf(after)];
    for (const [index, name] of old.length === now.length ? old.entries() : [])
      if (!now.includes(name)) renamed.set(frameId(name), frameId(now[index] ?? ''));
  }
  return renamed.size === 0 ? selection : selection.map((id) => renamed.get(id) ?? id);
}

function show(document: Document, more: Partial<EditorState> = {}): void {
  useEditor.setState((state) => ({
    document,
    selection: followRenames(state.selection, state.document, document),
    ...more,
  }));
}

function commit(document: Document): void {
  const { committed, past } = useEditor.getState();
  if (deepEqual(document, committed)) return show(committed);
  show(document, { committed: document, past: [...past.slice(1 - MAX_UNDO_STEPS), committed], future: [] });
}

/** Returns the changed document, or the reason why the change cannot be made. */
function tryChange(change: () => Document): Document | string {
  if (isViewer()) return ONLY_WATCHING;
  try {
    return change();
  } catch (error) {
    if (error instanceof InputError) return error.message;
    throw error;
  }
}

/** Shows an unfinished edit without committing it. Returns the reason if the value cannot be used. */
export function updateDraft<Value>(owner: unknown, change: Change<Value>, value: Value): string | undefined {
  if (openDraft?.owner !== owner) commitDraft();
  // Keep the first change, because later changes refer to names in the draft and not in the committed
  // document.
  const first = (openDraft ??= { owner, change }).change as Change<Value>;
  const { committed } = useEditor.getState();
  const result = tryChange(() => first(committed, value));
  show(typeof result === 'string' ? committed : result);
  return typeof result === 'string' ? result : undefined;
}

/** Commits the open draft as one undo step. */
export function commitDraft(): void {
  if (!openDraft) return;
  openDraft = undefined;
  commit(useEditor.getState().document);
}

export function discardDraft(): void {
  openDraft = undefined;
  show(useEditor.getState().committed);
}

/** Makes an edit as one undo step, or shows a toast that says why it cannot be made. */
export function edit(change: (document: Document) => Document): boolean {
  commitDraft();
  const result = tryChange(() => change(useEditor.getState().committed));
  if (typeof result === 'string') showToast(result);
  else commit(result);
  return typeof result !== 'string';
}

/** Changes the document without adding an undo step. */
export function editWithoutUndo(change: (document: Document) => Document): void {
  commitDraft();
  if (!isViewer()) replaceDocument(change(useEditor.getState().committed));
}

/**
 * Replaces the document without adding an undo step. This is the only way that a viewer's drawing changes.
 */
export function replaceDocument(document: Document): void {
  show(document, { committed: document });
}

export function undo(): void {
  commitDraft();
  const { past, future, committed } = useEditor.getState();
  const previous = past.at(-1);
  if (previous)
    show(previous, { committed: previous, past: past.slice(0, -1), future: [...future, committed] });
}

export function redo(): void {
  commitDraft();
  const { past, future, committed } = useEditor.getState();
  const next = future.at(-1);
  if (next) show(next, { committed: next, past: [...past, committed], future: future.slice(0, -1) });
}

/**
 * Removes a change from the drawing, and from the undo steps since the drawing last ran the same as
 * `applied`, so that Undo does not bring the change back. `revert` receives the versions from that point on,
 * and returns the last of them without the change.
 */
export function revertSince(applied: Document, revert: (versions: Document[]) => Document): void {
  commitDraft();
  const { past, future, committed } = useEditor.getState();
  const isApplied = (version: Document): boolean => isSameForRun(version, applied);
  const [inPast, inFuture] = [past.findLastIndex(isApplied), future.findLastIndex(isApplied)];
  if (inPast < 0 && inFuture >= 0) {
    // The change was made by Undo.
    const reverted = revert([...future.slice(inFuture), committed]);
    return deepEqual(reverted, future.at(-1)) ? redo() : commit(reverted);
  }
  const earlier = past.slice(0, Math.max(0, inPast));
  const versions = [...past.slice(earlier.length), committed];
  const rewritten = versions
    .map((_, index) => revert(versions.slice(0, index + 1)))
    .filter((version, index, all) => !deepEqual(version, all[index - 1]));
  const document = rewritten.pop() ?? committed;
  show(document, { committed: document, past: [...earlier, ...rewritten], future: [] });
}

export function select(selection: string[]): void {
  const state = useEditor.getState();
  if (!deepEqual(selection, state.selection))
    useEditor.setState({ selection, selectionVersion: state.selectionVersion + 1 });
}

export function openDocument(document: Document, drawingId: string, needsLayout = false): void {
  commitDraft();
  const selectionVersion = useEditor.getState().selectionVersion + 1;
  useEditor.setState({
    document,
    committed: document,
    drawingId,
    needsLayout,
    past: [],
    future: [],
    selection: [],
    selectionVersion,
  });
}
