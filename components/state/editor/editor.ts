import { showToast } from '@/components/ui/toasts';
import { frameId } from '@/lib/document/edits/vhosts';
import { idOf, isSameForRun, itemsOf, refOf, vhostsOf } from '@/lib/document/identity';
import { InputError, loadDocument } from '@/lib/document/io/load';
import { nodeKinds, type Document } from '@/lib/document/schema';
import { deepEqual } from '@/lib/document/table';
import { ONLY_WATCHING } from '../role';
import { Store } from '../store';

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

/**
 * Holds a workbench's document, its undo history and the selection. Every change to the document goes through
 * this class.
 */
export class Editor extends Store<EditorState> {
  /**
   * The open draft: text that is being typed, or a drag in progress. Its change is always applied to the
   * committed document.
   */
  private openDraft: { owner: unknown; change: Change<never> } | undefined;

  constructor(private readonly isReadOnly: () => boolean = () => false) {
    super({
      document: empty,
      committed: empty,
      drawingId: '',
      needsLayout: false,
      past: [],
      future: [],
      selection: [],
      selectionVersion: 0,
    });
  }

  /** Shows an unfinished edit without committing it. Returns the reason if the value cannot be used. */
  updateDraft<Value>(owner: unknown, change: Change<Value>, value: Value): string | undefined {
    if (this.openDraft?.owner !== owner) this.commitDraft();
    // Keep the first change, because later changes refer to names in the draft and not in the committed
    // document.
    const first = (this.openDraft ??= { owner, change }).change as Change<Value>;
    const { committed } = this.getState();
    const result = this.tryChange(() => first(committed, value));
    this.show(typeof result === 'string' ? committed : result);
    return typeof result === 'string' ? result : undefined;
  }

  /** Commits the open draft as one undo step. */
  commitDraft(): void {
    if (!this.openDraft) return;
    this.openDraft = undefined;
    this.commit(this.getState().document);
  }

  discardDraft(): void {
    this.openDraft = undefined;
    this.show(this.getState().committed);
  }

  /** Makes an edit as one undo step, or shows a toast that says why it cannot be made. */
  edit(change: (document: Document) => Document): boolean {
    this.commitDraft();
    const result = this.tryChange(() => change(this.getState().committed));
    if (typeof result === 'string') showToast(result);
    else this.commit(result);
    return typeof result !== 'string';
  }

  /** Changes the document without adding an undo step. */
  editWithoutUndo(change: (document: Document) => Document): void {
    this.commitDraft();
    if (!this.isReadOnly()) this.replaceDocument(change(this.getState().committed));
  }

  /**
   * Replaces the document without adding an undo step. This is the only way that a viewer's drawing changes.
   */
  replaceDocument(document: Document): void {
    this.show(document, { committed: document });
  }

  undo(): void {
    this.commitDraft();
    const { past, future, committed } = this.getState();
    const previous = past.at(-1);
    if (previous)
      this.show(previous, { committed: previous, past: past.slice(0, -1), future: [...future, committed] });
  }

  redo(): void {
    this.commitDraft();
    const { past, future, committed } = this.getState();
    const next = future.at(-1);
    if (next) this.show(next, { committed: next, past: [...past, committed], future: future.slice(0, -1) });
  }

  /**
   * Removes a change from the drawing, and from the undo steps since the drawing last ran the same as
   * `applied`, so that Undo does not bring the change back. `revert` receives the versions from that point on,
   * and returns the last of them without the change.
   */
  revertSince(applied: Document, revert: (versions: Document[]) => Document): void {
    this.commitDraft();
    const { past, future, committed } = this.getState();
    const isApplied = (version: Document): boolean => isSameForRun(version, applied);
    const [inPast, inFuture] = [past.findLastIndex(isApplied), future.findLastIndex(isApplied)];
    if (inPast < 0 && inFuture >= 0) {
      // The change was made by Undo.
      const reverted = revert([...future.slice(inFuture), committed]);
      return deepEqual(reverted, future.at(-1)) ? this.redo() : this.commit(reverted);
    }
    const earlier = past.slice(0, Math.max(0, inPast));
    const versions = [...past.slice(earlier.length), committed];
    const rewritten = versions
      .map((_, index) => revert(versions.slice(0, index + 1)))
      .filter((version, index, all) => !deepEqual(version, all[index - 1]));
    const document = rewritten.pop() ?? committed;
    this.show(document, { committed: document, past: [...earlier, ...rewritten], future: [] });
  }

  select(selection: string[]): void {
    const state = this.getState();
    if (!deepEqual(selection, state.selection))
      this.setState({ selection, selectionVersion: state.selectionVersion + 1 });
  }

  openDocument(document: Document, drawingId: string, needsLayout = false): void {
    this.commitDraft();
    const selectionVersion = this.getState().selectionVersion + 1;
    this.setState({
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

  private show(document: Document, more: Partial<EditorState> = {}): void {
    this.setState((state) => ({
      document,
      selection: followRenames(state.selection, state.document, document),
      ...more,
    }));
  }

  private commit(document: Document): void {
    const { committed, past } = this.getState();
    if (deepEqual(document, committed)) return this.show(committed);
    this.show(document, {
      committed: document,
      past: [...past.slice(1 - MAX_UNDO_STEPS), committed],
      future: [],
    });
  }

  /** Returns the changed document, or the reason why the change cannot be made. */
  private tryChange(change: () => Document): Document | string {
    if (this.isReadOnly()) return ONLY_WATCHING;
    try {
      return change();
    } catch (error) {
      if (error instanceof InputError) return error.message;
      throw error;
    }
  }
}
