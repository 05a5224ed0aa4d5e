import { markAsChecked } from '@/components/features/problems/use-problems';
import { useUnappliedText } from '@/components/features/text/unapplied-text';
import { openDocument, commitDraft, useEditor } from '@/components/state/editor/editor';
import { lacksLayout, withPinnedLayout } from '@/components/state/editor/placed-graph';
import { usePreferences } from '@/components/state/layout';
import { download, goToPage, listen, stopAll } from '@/components/ui/browser';
import { showToast } from '@/components/ui/toasts';
import { InputError, loadDocument, parseJson } from '@/lib/document/io/load';
import { toJson } from '@/lib/document/io/save';
import type { Document } from '@/lib/document/schema';
import { examples } from '@/lib/lessons/examples';
import {
  checkOutdated,
  startAutosave,
  readTabRecord,
  saveDrawing,
  unsavedWorkQuestion,
  useSaveState,
  type TabRecord,
} from './autosave';
import { decodeDrawingLink, encodeDrawingLink, LINK_PREFIX } from './drawing-link';
import { randomId, readDrawing, revisionOf, listDrawings } from './drawing-storage';

// Opens documents in the editor. An opened file, link or example gets a new id, so it never overwrites a
// saved drawing.

function reportOpenFailure(label: string, error: unknown): false {
  if (!(error instanceof InputError)) throw error;
  showToast(`${label} cannot be opened. ${error.message}`);
  return false;
}

function open(
  label: string,
  load: () => Document,
  options: Partial<TabRecord> & { isExample?: boolean } = {},
): boolean {
  try {
    const document = load();
    commitDraft();
    const question = options.drawing !== useEditor.getState().drawingId && unsavedWorkQuestion();
    if (question && !confirm(question)) return false;
    const { id = randomId(), revision, failed, readFrom, drawing = randomId() } = options;
    useSaveState.setState({ id, revision, failed, readFrom });
    const untidy = options.untidy || lacksLayout(document);
    const placed = withPinnedLayout(document);
    if (options.isExample) markAsChecked(placed);
    openDocument(placed, drawing, untidy);
    useUnappliedText.setState({ held: options.held });
    // Another tab may have changed the preferred format since this text was typed.
    if (options.held) usePreferences.setState({ textFormat: options.held.format });
    checkOutdated();
    return true;
  } catch (error) {
    return reportOpenFailure(label, error);
  }
}

/** Opens an imported or linked document and saves it immediately, because the user may have no other copy. */
export function openReceived(label: string, document: Document, readFrom?: string): boolean {
  const isOpen = open(label, () => document, { readFrom });
  if (isOpen) saveDrawing();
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
  const { document, error, readFrom } = readDrawing(id);
  const load = (): Document => {
    if (document) return document;
    throw new InputError(error ?? '');
  };
  return open('A drawing saved in this browser', load, { id, readFrom, revision: revisionOf(id) });
}

export function saveFile(): void {
  commitDraft();
  const { committed } = useEditor.getState();
  download(committed.title, 'warren.json', toJson(committed), 'application/json');
}

/** Leaves a lesson for the editor, which opens the document on the canvas as a new drawing. */
export async function openInEditor(): Promise<void> {
  commitDraft();
  goToPage(`/${await encodeDrawingLink(useEditor.getState().committed)}`);
}

function openLink(): void {
  if (!location.hash.startsWith(LINK_PREFIX)) return;
  decodeDrawingLink(location.hash).then(
    (document) => openReceived('This link', document),
    (error: unknown) => reportOpenFailure('This link', error),
  );
  history.replaceState(null, '', location.pathname);
}

function openInitialDrawing(served: string | undefined): void {
  const example = new URLSearchParams(location.search).get('example');
  if (example !== null) history.replaceState(null, '', location.pathname + location.hash);
  if (example !== null && openExample(example)) return;
  const tab = readTabRecord();
  if (tab && tab.served === served && open("This tab's drawing", () => loadDocument(tab.document), tab))
    return;
  if (served !== undefined && open("The server's file", () => loadDocument(parseJson(served)))) return;
  const latest = listDrawings()?.find(({ document }) => document);
  if (!latest || !openStored(latest.id)) openExample('topics');
}

/**
 * Opens the first drawing, and then saves edits and opens `#drawing=` links until the returned function is
 * called.
 */
export function startDrawings(served: string | undefined): () => void {
  useSaveState.setState({ served });
  const stop = stopAll(startAutosave(), listen('hashchange', openLink));
  openInitialDrawing(served);
  openLink();
  return stop;
}
