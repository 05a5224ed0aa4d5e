import { create } from 'zustand';
import type { Document } from '@/lib/document/schema';
import { amend, settle, useEditor } from '../editor/store';
import { useHeldText, type HeldText } from '../text/held';
import { listen, recall, remember, stopAll } from '../ui/browser';
import { tell } from '../ui/toasts';
import { newId, PREFIX, revisionOf, write, type Stored } from './storage';

// Saves the open drawing after each edit, and never overwrites what another tab has saved.

const TAB_KEY = 'warren.tab';

interface Slot extends Pick<Stored, 'readFrom'> {
  /** The id under which the open drawing is stored, or will be stored at its first edit. */
  id: string;
  /** The stored revision that this tab last read or wrote. */
  revision?: string;
  /** Whether the last edit could not be saved. */
  failed?: boolean;
}

interface Saving extends Slot {
  /** Whether another tab has saved or deleted the drawing since `revision`. */
  outdated?: boolean;
  /** The document that the server was started with. */
  served?: string;
}

export const useSaving = create<Saving>(() => ({ id: '' }));

/** The record in sessionStorage that a reload of this tab restores. Its field names are a stored format. */
export interface Tab extends Slot, Pick<Saving, 'served'> {
  drawing: string;
  document: unknown;
  untidy?: boolean;
  held?: HeldText;
}

export const recallTab = (): Tab | undefined => recall<Tab>('sessionStorage', TAB_KEY);

function rememberTab(): void {
  const { drawing, committed: document, untidy } = useEditor.getState();
  const { id, revision, failed, readFrom, served } = useSaving.getState();
  const { held } = useHeldText.getState();
  const tab: Tab = { drawing, document, untidy, held, id, revision, failed, readFrom, served };
  // A stale record is worse than no record. Without a record, a reload opens the drawing that was saved last.
  if (!remember('sessionStorage', TAB_KEY, tab)) remember('sessionStorage', TAB_KEY, undefined);
}

/** Returns a confirmation question if closing this tab or opening another drawing would lose work. */
export function unsavedWork(): string | undefined {
  if (useSaving.getState().failed)
    return 'Your drawing could not be saved in this browser. Leave it, and lose it?';
  if (useHeldText.getState().held)
    return 'The Text tab has text that is not applied. Leave this drawing, and lose that text?';
  return undefined;
}

export function checkOutdated(): void {
  useSaving.setState(({ id, revision }) => ({ outdated: revisionOf(id) !== revision }));
}

export const copyOf = (document: Document): Document => ({ ...document, title: `${document.title} (copy)` });

/** Saves this tab's version as a separate drawing. */
export function saveAsCopy(): void {
  useSaving.setState({ id: newId(), revision: undefined, outdated: false });
  amend(copyOf);
}

export function save(): void {
  const { id, revision, readFrom } = useSaving.getState();
  if ((revisionOf(id) ?? revision) !== revision) {
    saveAsCopy();
    return tell(
      'Another tab has changed this drawing, so your version is saved as a copy. Both are under File.',
      { calm: true },
    );
  }
  const written = write(id, useEditor.getState().committed, readFrom);
  useSaving.setState({ revision: written ?? revision, failed: written === undefined, outdated: false });
}

/** Saves every edit, until the returned function is called. */
export function keepSaving(): () => void {
  return stopAll(
    useEditor.subscribe(({ drawing, committed, untidy }, before) => {
      if (committed === before.committed && untidy === before.untidy) return;
      if (drawing === before.drawing && committed !== before.committed && !untidy) save();
      rememberTab();
    }),
    useSaving.subscribe(
      (now, before) => now.id === before.id && now.revision !== before.revision && rememberTab(),
    ),
    useHeldText.subscribe(({ held }, before) => held !== before.held && rememberTab()),
    listen(
      'storage',
      ({ key }) => (key === null || key === PREFIX + useSaving.getState().id) && checkOutdated(),
    ),
    listen('pagehide', settle),
    listen('beforeunload', (event) => unsavedWork() && event.preventDefault()),
  );
}
