import type { Document } from '@/lib/document/schema';
import type { Verdict } from '@/lib/lessons/judge';
import type { Challenge } from '@/lib/lessons/schema';

/** Far longer than any lesson of the course takes on a slow phone. */
const LONGEST_CHECK_MS = 60_000;

/** In a worker, so that a heavy trial does not freeze the page, and an endless one can be ended. */
export function judgeAside(challenge: Challenge, attempt: Document, signal?: AbortSignal): Promise<Verdict> {
  const worker = new Worker(new URL('./judge.worker.ts', import.meta.url), { type: 'module' });
  let timer: number;
  return new Promise<Verdict>((resolve, reject) => {
    const fail = (cause: string): void => reject(new Error(cause));
    worker.onmessage = ({ data }: MessageEvent<Verdict>) => resolve(data);
    worker.onerror = ({ message }) => fail(message ?? 'Is the Warren server still running?');
    if (signal) signal.onabort = () => fail('It was stopped.');
    timer = window.setTimeout(fail, LONGEST_CHECK_MS, 'It took too long. Do messages go round in a loop?');
    worker.postMessage([challenge, attempt]);
  }).finally(() => {
    clearTimeout(timer);
    worker.terminate();
  });
}
