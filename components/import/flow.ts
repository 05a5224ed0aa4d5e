import { create } from 'zustand';
import { requireReadableSize } from '@/lib/formats/decode';
import type { Values } from '@/lib/formats/format';
import type { Imported } from '@/lib/formats/import';
import { isDrawable } from '@/lib/formats/part';
import { countsOf } from '@/lib/formats/report';
import { openReceived } from '../drawings/documents';
import { showDialog, useArrangement } from '../ui/view';
import { read, type Content } from './reading';

// The stages of an import, from choosing a source to the report. The open drawing does not change until the
// last stage.

export interface Source {
  /** The source's name in messages, capitalised to start a sentence. */
  what: string;
  /** The drawing's title, for formats that have none. */
  title?: string;
  /** The broker's name, if the source is a live broker. */
  broker?: string;
  load(signal: AbortSignal): Promise<Content>;
}

export type Stage =
  | { at: 'source'; error?: string }
  | { at: 'reading'; source: Source }
  | { at: 'values'; source: Source; values: Values; names: string[] }
  | { at: 'part' | 'report'; source: Source; imported: Imported };

export const useImport = create<{ stage: Stage }>(() => ({ stage: { at: 'source' } }));

/** The progress dialog appears only if reading takes longer than this. */
const PATIENCE_MS = 300;

let reading: AbortController | undefined;

useArrangement.subscribe(
  ({ dialog }, before) => before.dialog === 'import' && dialog !== 'import' && reading?.abort(),
);

function show(stage: Stage): void {
  useImport.setState({ stage });
  showDialog('import');
}

export function startImport(): void {
  reading?.abort();
  show({ at: 'source' });
}

export function openImported(source: Source, imported: Imported): void {
  const { format, document, repaired, leftOut } = imported;
  const title = format === 'definitions' || format === 'spring' ? source.title : undefined;
  const isOpen = openReceived(source.what, { ...document, title: title ?? document.title }, source.broker);
  if (isOpen && (format !== 'warren' || repaired.length + leftOut.length > 0))
    show({ at: 'report', source, imported });
  else showDialog(undefined);
}

/**
 * Reads a source and moves to the next stage. `asked` lists the placeholders that the user has already been
 * asked for.
 */
export async function importFrom(
  source: Source,
  values: Values = new Map(),
  asked: string[] = [],
): Promise<void> {
  reading?.abort();
  const { signal } = (reading = new AbortController());
  const timer = setTimeout(() => signal.aborted || show({ at: 'reading', source }), PATIENCE_MS);
  let imported: Imported;
  try {
    imported = await read(await source.load(signal), values, signal);
  } catch (error) {
    if (!signal.aborted)
      show({ at: 'source', error: `${source.what} cannot be opened. ${(error as Error).message}` });
    return;
  } finally {
    clearTimeout(timer);
  }
  if (signal.aborted) return;
  if (imported.missing.some((name) => !asked.includes(name)))
    show({ at: 'values', source, values, names: [...new Set([...asked, ...imported.missing])] });
  else if (isDrawable(countsOf(imported.document))) openImported(source, imported);
  else show({ at: 'part', source, imported });
}

export function importFile(file: File): Promise<void> {
  let bytes: Uint8Array | undefined;
  return importFrom({
    what: `"${file.name}"`,
    title: file.name.replace(/(?<=.)\.\w+$/, ''),
    async load() {
      requireReadableSize(file.size);
      return (bytes ??= new Uint8Array(await file.arrayBuffer()));
    },
  });
}

export function importText(text: string): Promise<void> {
  return importFrom({ what: 'The pasted text', load: () => Promise.resolve(text) });
}
