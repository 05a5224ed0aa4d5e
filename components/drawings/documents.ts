import { InputError, loadDocument, parseJson } from '@/lib/document/load';
import { toJson } from '@/lib/document/save';
import type { Document } from '@/lib/document/schema';
import { examples } from '@/lib/lessons/examples';
import { lacksLayout, pinned } from '../editor/graph';
import { openDocument, settle, useEditor } from '../editor/store';
import { takeAsSound } from '../problems/problems';
import { useHeldText } from '../text/held';
import { download, goToPage, listen, stopAll } from '../ui/browser';
import { tell } from '../ui/toasts';
import { usePreferences } from '../ui/view';
import { documentIn, fragmentFor, LINK_PREFIX } from './link';
import { checkOutdated, keepSaving, recallTab, save, unsavedWork, useSaving, type Tab } from './saving';
import { newId, read, revisionOf, storedDrawings } from './storage';

// Opens documents in the editor. An opened file, link or example gets a new id, so it never overwrites a
// saved drawing.

function refuse(what: string, error: unknown): false {
  if (!(error instanceof InputError)) throw error;
  tell(`${what} cannot be opened. ${error.message}`);
  return false;
}

function open(
  what: string,
  load: () => Document,
  known: Partial<Tab> & { isExample?: boolean } = {},
): boolean {
  try {
    const document = load();
    settle();
    const question = known.drawing !== useEditor.getState().drawing && unsavedWork();
    if (question && !confirm(question)) return false;
    const { id = newId(), revision, failed, readFrom, drawing = newId() } = known;
    useSaving.setState({ id, revision, failed, readFrom });
    const untidy = known.untidy || lacksLayout(document);
    const placed = pinned(document);
    if (known.isExample) takeAsSound(placed);
    openDocument(placed, drawing, untidy);
    useHeldText.setState({ held: known.held });
    // Another tab may have changed the preferred format since this text was typed.
    if (known.held) usePreferences.setState({ textFormat: known.held.format });
    checkOutdated();
    return true;
  } catch (error) {
    return refuse(what, error);
  }
}

/** Opens an imported or linked document and saves it immediately, because the user may have no other copy. */
export function openReceived(what: string, document: Document, readFrom?: string): boolean {
  const isOpen = open(what, () => document, { readFrom });
  if (isOpen) save();
  return isOpen;
}

export function openEmpty(): void {
  open('A new drawing', () => loadDocument({ warren: 1 }));
}

export function openExample(name: string): boolean {
  return open(
    `The example "${name}"`,
    () => {
      if (Object.hasOwn(examples, name)) return loadDocument(examples[name as keyof typeof examples]);
      throw new InputError(`The examples are ${Object.keys(examples).join(', ')}.`);
    },
    { isExample: true },
  );
}

export function openStored(id: string): boolean {
  const { document, flaw, readFrom } = read(id);
  const load = (): Document => {
    if (document) return document;
    throw new InputError(flaw ?? '');
  };
  return open('A drawing saved in this browser', load, { id, readFrom, revision: revisionOf(id) });
}

export function saveFile(): void {
  settle();
  const { committed } = useEditor.getState();
  download(committed.title, 'warren.json', toJson(committed), 'application/json');
}

/** Leaves a lesson for the editor, which opens the document on the canvas as a new drawing. */
export async function openInEditor(): Promise<void> {
  settle();
  goToPage(`/${await fragmentFor(useEditor.getState().committed)}`);
}

function openLink(): void {
  if (!location.hash.startsWith(LINK_PREFIX)) return;
  documentIn(location.hash).then(
    (document) => openReceived('This link', document),
    (error: unknown) => refuse('This link', error),
  );
  history.replaceState(null, '', location.pathname);
}

function openFirst(served: string | undefined): void {
  const example = new URLSearchParams(location.search).get('example');
  if (example !== null) history.replaceState(null, '', location.pathname + location.hash);
  if (example !== null && openExample(example)) return;
  const tab = recallTab();
  if (tab && tab.served === served && open("This tab's drawing", () => loadDocument(tab.document), tab))
    return;
  if (served !== undefined && open("The server's file", () => loadDocument(parseJson(served)))) return;
  const latest = storedDrawings()?.find(({ document }) => document);
  if (!latest || !openStored(latest.id)) openExample('topics');
}

/**
 * Opens the first drawing, and then saves edits and opens `#drawing=` links until the returned function is
 * called.
 */
export function keepDocuments(served: string | undefined): () => void {
  useSaving.setState({ served });
  const stop = stopAll(keepSaving(), listen('hashchange', openLink));
  openFirst(served);
  openLink();
  return stop;
}
