import { openReceived } from '@/components/features/drawings/open-drawing';
import { storeHook } from '@/components/state/hooks';
import { Store } from '@/components/state/store';
import { perWorkbench, type Workbench } from '@/components/state/workbench';
import { requireReadableSize } from '@/lib/formats/decode';
import type { Imported } from '@/lib/formats/import';
import { countsOf } from '@/lib/formats/import-report';
import { isDrawable } from '@/lib/formats/subset';
import type { PlaceholderValues } from '@/lib/formats/types';
import { parseImport, type ImportContent } from './parse';

// The stages of an import, from choosing a source to the report. The open drawing does not change until the
// last stage.

export interface ImportSource {
  /** The source's name in messages, capitalised to start a sentence. */
  label: string;
  /** The drawing's title, for formats that have none. */
  title?: string;
  /** The broker's name, if the source is a live broker. */
  broker?: string;
  load(signal: AbortSignal): Promise<ImportContent>;
}

export type ImportStage =
  | { at: 'source'; error?: string }
  | { at: 'reading'; source: ImportSource }
  | { at: 'values'; source: ImportSource; values: PlaceholderValues; names: string[] }
  | { at: 'part' | 'report'; source: ImportSource; imported: Imported };

export const importStore = perWorkbench(() => new Store<{ stage: ImportStage }>({ stage: { at: 'source' } }));
export const useImport = storeHook(importStore);

/** The progress dialog appears only if reading takes longer than this. */
const DIALOG_DELAY_MS = 300;

/** The import that is being read. Closing the dialog cancels it. */
const pendingImport = perWorkbench(({ layout }) => {
  const pending: { controller?: AbortController } = {};
  layout.subscribe(
    ({ dialog }, before) => before.dialog === 'import' && dialog !== 'import' && pending.controller?.abort(),
  );
  return pending;
});

function showStage(workbench: Workbench, stage: ImportStage): void {
  importStore(workbench).setState({ stage });
  workbench.showDialog('import');
}

export function startImport(workbench: Workbench): void {
  pendingImport(workbench).controller?.abort();
  showStage(workbench, { at: 'source' });
}

export function openImported(workbench: Workbench, source: ImportSource, imported: Imported): void {
  const { format, document, repaired, leftOut } = imported;
  const title = format === 'warren' || format === 'asyncapi' ? undefined : source.title;
  const isOpen = openReceived(
    workbench,
    source.label,
    { ...document, title: title ?? document.title },
    source.broker,
  );
  if (isOpen && (format !== 'warren' || repaired.length + leftOut.length > 0))
    showStage(workbench, { at: 'report', source, imported });
  else workbench.showDialog(undefined);
}

/**
 * Reads a source and moves to the next stage. `asked` lists the placeholders that the user has already been
 * asked for.
 */
export async function importFrom(
  workbench: Workbench,
  source: ImportSource,
  values: PlaceholderValues = new Map(),
  asked: string[] = [],
): Promise<void> {
  pendingImport(workbench).controller?.abort();
  const { signal } = (pendingImport(workbench).controller = new AbortController());
  const timer = setTimeout(
    () => signal.aborted || showStage(workbench, { at: 'reading', source }),
    DIALOG_DELAY_MS,
  );
  let imported: Imported;
  try {
    imported = await parseImport(await source.load(signal), values, signal);
  } catch (error) {
    if (!signal.aborted)
      showStage(workbench, {
        at: 'source',
        error: `${source.label} cannot be opened. ${(error as Error).message}`,
      });
    return;
  } finally {
    clearTimeout(timer);
  }
  if (signal.aborted) return;
  if (imported.missing.some((name) => !asked.includes(name)))
    showStage(workbench, {
      at: 'values',
      source,
      values,
      names: [...new Set([...asked, ...imported.missing])],
    });
  else if (isDrawable(countsOf(imported.document))) openImported(workbench, source, imported);
  else showStage(workbench, { at: 'part', source, imported });
}

export function importFile(workbench: Workbench, file: File): Promise<void> {
  let bytes: Uint8Array | undefined;
  return importFrom(workbench, {
    label: `"${file.name}"`,
    title: file.name.replace(/(?<=.)\.\w+$/, ''),
    async load() {
      requireReadableSize(file.size);
      return (bytes ??= new Uint8Array(await file.arrayBuffer()));
    },
  });
}

export function importText(workbench: Workbench, text: string): Promise<void> {
  return importFrom(workbench, { label: 'The pasted text', load: () => Promise.resolve(text) });
}
