import { viewStore, type View } from '@/components/features/canvas/view/view-store';
import { unappliedTextStore, type UnappliedText } from '@/components/features/text/unapplied-text';
import { storeHook } from '@/components/state/hooks';
import { Store } from '@/components/state/store';
import { perWorkbench, type Workbench } from '@/components/state/workbench';
import { listen, randomId, stopAll } from '@/components/ui/browser';
import { showToast } from '@/components/ui/toasts';
import type { Document } from '@/lib/document/schema';
import { drawingStorage, type StoredDrawing } from './drawing-storage';

// Saves the open drawing after each edit, and never overwrites what another tab has saved.

const TAB_KEY = 'warren.tab';

interface SaveSlot extends Pick<StoredDrawing, 'readFrom'> {
  /** The id under which the open drawing is stored, or will be stored at its first edit. */
  id: string;
  /** The stored revision that this tab last read or wrote. */
  revision?: string;
  /** Whether the last edit could not be saved. */
  failed?: boolean;
}

interface SaveState extends SaveSlot {
  /** Whether another tab has saved or deleted the drawing since `revision`. */
  outdated?: boolean;
  /** The document that the server was started with. */
  served?: string;
}

export const saveStore = perWorkbench(() => new Store<SaveState>({ id: '' }));
export const useSaveState = storeHook(saveStore);

/** The record in sessionStorage that a reload of this tab restores. Its field names are a stored format. */
export interface TabRecord extends SaveSlot, Pick<SaveState, 'served'> {
  drawing: string;
  document: unknown;
  untidy?: boolean;
  view?: View;
  held?: UnappliedText;
}

export const readTabRecord = ({ storage }: Workbench): TabRecord | undefined => storage.session.read(TAB_KEY);

function writeTabRecord(workbench: Workbench): void {
  const { drawingId, committed: document, needsLayout } = workbench.editor.getState();
  const { id, revision, failed, readFrom, served } = saveStore(workbench).getState();
  const { held } = unappliedTextStore(workbench).getState();
  const tab: TabRecord = {
    drawing: drawingId,
    document,
    untidy: needsLayout,
    view: viewStore(workbench).getState().view,
    held,
    id,
    revision,
    failed,
    readFrom,
    served,
  };
  const { session } = workbench.storage;
  // A stale record is worse than no record. Without a record, a reload opens the drawing that was saved last.
  if (!session.write(TAB_KEY, tab)) session.write(TAB_KEY, undefined);
}

/** Returns a confirmation question if closing this tab or opening another drawing would lose work. */
export function unsavedWorkQuestion(workbench: Workbench): string | undefined {
  if (saveStore(workbench).getState().failed)
    return 'Your drawing could not be saved in this browser. Leave it, and lose it?';
  if (unappliedTextStore(workbench).getState().held)
    return 'The Text tab has text that is not applied. Leave this drawing, and lose that text?';
  return undefined;
}

export function checkOutdated(workbench: Workbench): void {
  saveStore(workbench).setState(({ id, revision }) => ({
    outdated: drawingStorage(workbench).revisionOf(id) !== revision,
  }));
}

export const copyOf = (document: Document): Document => ({ ...document, title: `${document.title} (copy)` });

/** Saves this tab's version as a separate drawing. */
export function saveAsCopy(workbench: Workbench): void {
  saveStore(workbench).setState({ id: randomId(), revision: undefined, outdated: false });
  workbench.editor.editWithoutUndo(copyOf);
}

export function saveDrawing(workbench: Workbench): void {
  const { id, revision, readFrom } = saveStore(workbench).getState();
  if ((drawingStorage(workbench).revisionOf(id) ?? revision) !== revision) {
    saveAsCopy(workbench);
    return showToast(
      'Another tab has changed this drawing, so your version is saved as a copy. Both are under File.',
      { isInfo: true },
    );
  }
  const written = drawingStorage(workbench).write(id, workbench.editor.getState().committed, readFrom);
  saveStore(workbench).setState({
    revision: written ?? revision,
    failed: written === undefined,
    outdated: false,
  });
}

/** Saves every edit, until the returned function is called. */
export function startAutosave(workbench: Workbench): () => void {
  return stopAll(
    workbench.editor.subscribe(({ drawingId, committed, needsLayout }, before) => {
      if (committed === before.committed && needsLayout === before.needsLayout) return;
      if (drawingId === before.drawingId && committed !== before.committed && !needsLayout)
        saveDrawing(workbench);
      writeTabRecord(workbench);
    }),
    saveStore(workbench).subscribe(
      (now, before) => now.id === before.id && now.revision !== before.revision && writeTabRecord(workbench),
    ),
    viewStore(workbench).subscribe(({ view }, before) => view !== before.view && writeTabRecord(workbench)),
    unappliedTextStore(workbench).subscribe(
      ({ held }, before) => held !== before.held && writeTabRecord(workbench),
    ),
    drawingStorage(workbench).onChange(
      () => saveStore(workbench).getState().id,
      () => checkOutdated(workbench),
    ),
    listen('pagehide', () => workbench.editor.commitDraft()),
    listen('beforeunload', (event) => unsavedWorkQuestion(workbench) && event.preventDefault()),
  );
}
