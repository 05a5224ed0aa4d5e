import { create } from 'zustand';
import { openReceived } from '@/components/features/drawings/open-drawing';
import { showDialog, useLayout } from '@/components/state/layout';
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

export const useImport = create<{ stage: ImportStage }>(() => ({ stage: { at: 'source' } }));

/** The progress dialog appears only if reading takes longer than this. */
const DIALOG_DELAY_MS = 300;

let currentImport: AbortController | undefined;

useLayout.subscribe(
  ({ dialog }, before) => before.dialog === 'import' && dialog !== 'import' && currentImport?.abort(),
);

function showStage(stage: ImportStage): void {
  useImport.setState({ stage });
  showDialog('import');
}

export function startImport(): void {
  currentImport?.abort();
  showStage({ at: 'source' });
}

export function openImported(source: ImportSource, imported: Imported): void {
  const { format, document, repaired, leftOut } = imported;
  const title = format === 'definitions' || format === 'spring' ? source.title : undefined;
  const isOpen = openReceived(source.label, { ...document, title: title ?? document.title }, source.broker);
  if (isOpen && (format !== 'warren' || repaired.length + leftOut.length > 0))
    showStage({ at: 'report', source, imported });
  else showDialog(undefined);
}

/**
 * Reads a source and moves to the next stage. `asked` lists the placeholders that the user has already been
 * asked for.
 */
export async function importFrom(
  source: ImportSource,
  values: PlaceholderValues = new Map(),
  asked: string[] = [],
): Promise<void> {
  currentImport?.abort();
  const { signal } = (currentImport = new AbortController());
  const timer = setTimeout(() => signal.aborted || showStage({ at: 'reading', source }), DIALOG_DELAY_MS);
  let imported: Imported;
  try {
    imported = await parseImport(await source.load(signal), values, signal);
  } catch (error) {
    if (!signal.aborted)
      showStage({ at: 'source', error: `${source.label} cannot be opened. ${(error as Error).message}` });
    return;
  } finally {
    clearTimeout(timer);
  }
  if (signal.aborted) return;
  if (imported.missing.some((name) => !asked.includes(name)))
    showStage({ at: 'values', source, values, names: [...new Set([...asked, ...imported.missing])] });
  else if (isDrawable(countsOf(imported.document))) openImported(source, imported);
  else showStage({ at: 'part', source, imported });
}

export function importFile(file: File): Promise<void> {
  let bytes: Uint8Array | undefined;
  return importFrom({
    label: `"${file.name}"`,
    title: file.name.replace(/(?<=.)\.\w+$/, ''),
    async load() {
      requireReadableSize(file.size);
      return (bytes ??= new Uint8Array(await file.arrayBuffer()));
    },
  });
}

export function importText(text: string): Promise<void> {
  return importFrom({ label: 'The pasted text', load: () => Promise.resolve(text) });
}
