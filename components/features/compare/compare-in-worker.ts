import { LOAD_FAILED } from '@/components/ui/lazy';
import type { Report } from '@/lib/diff/report';
import type { DiffSide } from '@/lib/diff/types';

/** Compares in a Web Worker, because the search for routes can take seconds. */
export function compareInWorker(old: DiffSide, next: DiffSide, signal: AbortSignal): Promise<Report> {
  const worker = new Worker(new URL('./compare.worker.ts', import.meta.url), { type: 'module' });
  return new Promise<Report>((resolve, reject) => {
    worker.onmessage = ({ data }: MessageEvent<Report | string>) =>
      typeof data === 'string' ? reject(new Error(data)) : resolve(data);
    worker.onerror = ({ message }) => reject(new Error(message ?? LOAD_FAILED));
    signal.onabort = () => reject(signal.reason as Error);
    worker.postMessage([old, next]);
  }).finally(() => worker.terminate());
}
