import { decodeText, InputError, loadDocument, parseJson } from '@/lib/document/load';
import type { Document } from '@/lib/document/schema';
import { examples } from '@/lib/lessons/examples';
import { tell } from '../ui/toasts';
import { pinned } from './graph';
import { load, newDrawingId, save, storedDrawings, useSaving } from './storage';
import { openDocument, settle, useEditor } from './store';

// Which document this tab shows: opening, saving, and finding it again after a reload.

const TAB_KEY = 'warren.tab';

interface Tab {
  drawing: string;
  document: unknown;
  /** The document that the server had been started with. */
  served?: string;
}

function opening(what: string, read: () => Document, id?: string): boolean {
  try {
    openDocument(pinned(read()), id ?? newDrawingId());
    useSaving.setState({
      state: id && storedDrawings().some((stored) => stored.id === id) ? 'saved' : undefined,
    });
    return true;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    tell(`${what} cannot be opened. ${error.message}`);
    return false;
  }
}

export function openEmpty(): void {
  opening('A new drawing', () => loadDocument({ warren: 1 }));
}

export function openExample(name: string): boolean {
  return opening(`The example "${name}"`, () => {
    if (Object.hasOwn(examples, name)) return loadDocument(examples[name as keyof typeof examples]);
    throw new InputError(`The examples are ${Object.keys(examples).join(', ')}.`);
  });
}

export function openStored(id: string): boolean {
  return opening('A drawing saved in this browser', () => load(id), id);
}

export async function openFile(file: File): Promise<void> {
  const bytes = new Uint8Array(await file.arrayBuffer());
  opening(`"${file.name}"`, () => loadDocument(parseJson(decodeText(bytes))));
}

export function saveFile(): void {
  settle();
  const { committed } = useEditor.getState();
  const anchor = document.createElement('a');
  anchor.href = URL.createObjectURL(
    new Blob([`${JSON.stringify(committed, null, 2)}\n`], { type: 'application/json' }),
  );
  anchor.download = `${
    committed.title
      .toLowerCase()
      .match(/[\p{L}\p{N}]+/gu)
      ?.join('-') ?? 'drawing'
  }.warren.json`;
  anchor.click();
  URL.revokeObjectURL(anchor.href);
}

function readTab(): Tab | undefined {
  try {
    return (JSON.parse(sessionStorage.getItem(TAB_KEY) ?? 'null') as Tab | null) ?? undefined;
  } catch {
    return undefined;
  }
}

function writeTab(tab: Tab): void {
  try {
    sessionStorage.setItem(TAB_KEY, JSON.stringify(tab));
  } catch {
    // A reload then opens the drawing that was saved last.
  }
}

function openFirst(served: string | undefined): void {
  const example = new URLSearchParams(location.search).get('example');
  if (example !== null) history.replaceState(null, '', location.pathname);
  if (example !== null && openExample(example)) return;
  const tab = readTab();
  if (
    tab &&
    tab.served === served &&
    opening("This tab's drawing", () => loadDocument(tab.document), tab.drawing)
  )
    return;
  if (served !== undefined && opening("The server's file", () => loadDocument(parseJson(served)))) return;
  const [latest] = storedDrawings();
  if (!latest || !openStored(latest.id)) openExample('topics');
}

/** Opens the tab's first document, and saves every edit until the returned function is called. */
export function keepDocuments(served: string | undefined): () => void {
  const stop = useEditor.subscribe(({ drawing, committed }, before) => {
    if (committed === before.committed) return;
    if (drawing === before.drawing) save(drawing, committed);
    writeTab({ drawing, document: committed, served });
  });
  openFirst(served);
  window.addEventListener('pagehide', settle);
  return () => {
    stop();
    window.removeEventListener('pagehide', settle);
  };
}
