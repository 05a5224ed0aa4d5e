import { viewStore } from '@/components/features/canvas/view/view-store';
import { unappliedTextStore } from '@/components/features/text/unapplied-text';
import { listenInWorkbench } from '@/components/state/active-workbench';
import { markAsChecked } from '@/components/state/checks/check-results';
import { lacksLayout, withPinnedLayout } from '@/components/state/editor/placed-graph';
import { pageContext, siteUrl } from '@/components/state/page';
import { usePreferences } from '@/components/state/preferences';
import type { Workbench } from '@/components/state/workbench';
import { download, goToPage, randomId, stopAll } from '@/components/ui/browser';
import { showToast } from '@/components/ui/toasts';
import { NEWEST_RABBITMQ } from '@/lib/document/fields';
import { InputError, loadDocument, parseJson } from '@/lib/document/io/load';
import { toJson } from '@/lib/document/io/save';
import type { Document } from '@/lib/document/schema';
import { examples } from '@/lib/lessons/examples';
import {
  checkOutdated,
  readTabRecord,
  saveDrawing,
  saveStore,
  startAutosave,
  unsavedWorkQuestion,
  type TabRecord,
} from './autosave';
import { decodeDrawingLink, encodeDrawingLink, LINK_PREFIX } from './drawing-link';
import { drawingStorage } from './drawing-storage';

// Opens documents in the editor. An opened file, link or example gets a new id, so it never overwrites a
// saved drawing.

function reportOpenFailure(label: string, error: unknown): false {
  if (!(error instanceof InputError)) throw error;
  showToast(`${label} cannot be opened. ${error.message}`);
  return false;
}

function open(
  workbench: Workbench,
  label: string,
  load: () => Document,
  options: Partial<TabRecord> & { isExample?: boolean } = {},
): boolean {
  const { editor } = workbench;
  try {
    const document = load();
    editor.commitDraft();
    const question = options.drawing !== editor.getState().drawingId && unsavedWorkQuestion(workbench);
    if (question && !confirm(question)) return false;
    const { id = randomId(), revision, failed, readFrom, drawing = randomId() } = options;
    saveStore(workbench).setState({ id, revision, failed, readFrom });
    const needsLayout = options.untidy || lacksLayout(document);
    const placed = withPinnedLayout(document);
    if (options.isExample) markAsChecked(placed);
    editor.openDocument(placed, drawing, needsLayout);
    const view = options.isExample ? 'detail' : options.view;
    if (view) viewStore(workbench).setState({ view });
    unappliedTextStore(workbench).setState({ held: options.held });
    // Another tab may have changed the preferred format since this text was typed.
    if (options.held) usePreferences.setState({ textFormat: options.held.format });
    checkOutdated(workbench);
    return true;
  } catch (error) {
    return reportOpenFailure(label, error);
  }
}

/** Opens an imported or linked document and saves it immediately, because the user may have no other copy. */
export function openReceived(
  workbench: Workbench,
  label: string,
  document: Document,
  readFrom?: string,
): boolean {
  const isOpen = open(workbench, label, () => document, { readFrom });
  if (isOpen) saveDrawing(workbench);
  return isOpen;
}

export function openEmpty(workbench: Workbench): void {
  open(workbench, 'A new drawing', () => loadDocument({ warren: 1, rabbitmq: NEWEST_RABBITMQ }));
}

export function openExample(workbench: Workbench, name: string): boolean {
  return open(
    workbench,
    `The example "${name}"`,
    () => {
      if (Object.hasOwn(examples, name)) return loadDocument(examples[name as keyof typeof examples]);
      throw new InputError(`The examples are ${Object.keys(examples).join(', ')}.`);
    },
    { isExample: true },
  );
}

export function openStored(workbench: Workbench, id: string): boolean {
  const { document, error, readFrom } = drawingStorage(workbench).read(id);
  const load = (): Document => {
    if (document) return document;
    throw new InputError(error ?? '');
  };
  return open(workbench, 'A drawing saved in this browser', load, {
    id,
    readFrom,
    revision: drawingStorage(workbench).revisionOf(id),
  });
}

export function saveFile(workbench: Workbench): void {
  workbench.editor.commitDraft();
  const { committed } = workbench.editor.getState();
  download(committed.title, 'warren.json', toJson(committed), 'application/json');
}

/** Leaves a lesson for the editor, which opens the document on the canvas as a new drawing. */
export async function openInEditor(workbench: Workbench): Promise<void> {
  workbench.editor.commitDraft();
  goToPage(siteUrl(`/${await encodeDrawingLink(workbench.editor.getState().committed)}`));
}

const hasLink = (): boolean => location.hash.startsWith(LINK_PREFIX);

/** Resolves to whether a drawing was opened. */
async function openLink(workbench: Workbench): Promise<boolean> {
  if (!hasLink()) return false;
  const decoding = decodeDrawingLink(location.hash);
  history.replaceState(null, '', location.pathname);
  return decoding.then(
    (document) => openReceived(workbench, 'This link', document),
    (error: unknown) => reportOpenFailure('This link', error),
  );
}

function openInitialDrawing(workbench: Workbench, served: string | undefined): void {
  const example = new URLSearchParams(location.search).get('example');
  if (example !== null) history.replaceState(null, '', location.pathname + location.hash);
  if (example !== null && openExample(workbench, example)) return;
  const tab = readTabRecord(workbench);
  if (
    tab &&
    tab.served === served &&
    open(workbench, "This tab's drawing", () => loadDocument(tab.document), tab)
  )
    return;
  if (served !== undefined && open(workbench, "This page's drawing", () => loadDocument(parseJson(served))))
    return;
  const latest = drawingStorage(workbench)
    .list()
    ?.find(({ document }) => document);
  if (!latest || !openStored(workbench, latest.id)) openExample(workbench, 'topics');
}

/**
 * A static site's `/drawings/NAME/` stands for the drawing as it was published. Once the user edits it or opens another, the
 * tab moves to the editor's own address. So that link always opens the original, and a reload keeps the user's work.
 */
function leaveDrawingPageOnChange(workbench: Workbench): () => void {
  return workbench.editor.subscribe(({ drawingId, committed, needsLayout }, before) => {
    const isPublished =
      pageContext.siteVersion !== undefined && saveStore(workbench).getState().served !== undefined;
    if (!isPublished || before.drawingId === '') return;
    if (drawingId === before.drawingId && (committed === before.committed || needsLayout)) return;
    saveStore(workbench).setState({ served: undefined });
    history.replaceState(null, '', siteUrl('/'));
  });
}

/**
 * Opens the first drawing, and then saves edits and opens `#drawing=` links until the returned function is
 * called.
 */
export function startDrawings(workbench: Workbench, served: string | undefined): () => void {
  saveStore(workbench).setState({ served });
  const stop = stopAll(
    leaveDrawingPageOnChange(workbench),
    startAutosave(workbench),
    listenInWorkbench(workbench, 'hashchange', () => void openLink(workbench)),
  );
  // A new tab shows nothing until its link is decoded. A tab that has a drawing restores it first, so that unsaved
  // work is asked about.
  const waitsForLink = hasLink() && !readTabRecord(workbench);
  if (!waitsForLink) openInitialDrawing(workbench, served);
  void openLink(workbench).then((isOpen) => waitsForLink && !isOpen && openInitialDrawing(workbench, served));
  return stop;
}
