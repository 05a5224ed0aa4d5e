import { LOAD_FAILED } from '@/components/ui/lazy';
import { InputError } from '@/lib/document/io/load';
import type { Imported } from '@/lib/formats/import';
import type { PlaceholderValues } from '@/lib/formats/types';

export type ImportContent = Uint8Array | string;

/** Content up to this length is parsed within a few frames, so it needs no worker. */
const WORKER_THRESHOLD = 300_000;

function parseInWorker(
  content: ImportContent,
  values: PlaceholderValues,
  signal: AbortSignal,
): Promise<Imported> {
  const worker = new Worker(new URL('./parse.worker.ts', import.meta.url), { type: 'module' });
  return new Promise<Imported>((resolve, reject) => {
    worker.onmessage = ({ data }: MessageEvent<Imported | string>) =>
      typeof data === 'string' ? reject(new InputError(data)) : resolve(data);
    worker.onerror = ({ message }) => reject(new InputError(message ?? LOAD_FAILED));
    signal.onabort = () => reject(signal.reason as Error);
    worker.postMessage([content, values]);
  }).finally(() => worker.terminate());
}

/** Parses an import without freezing the page. The importers are large, so they are loaded on demand. */
export async function parseImport(
  content: ImportContent,
  values: PlaceholderValues,
  signal: AbortSignal,
): Promise<Imported> {
  if (content.length > WORKER_THRESHOLD) return parseInWorker(content, values, signal);
  return (await import('@/lib/formats/import')).importFile(content, values);
}
