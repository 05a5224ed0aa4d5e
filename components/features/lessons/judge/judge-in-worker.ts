import { LOAD_FAILED } from '@/components/ui/lazy';
import type { Document } from '@/lib/document/schema';
import type { Challenge, Lesson } from '@/lib/lessons/format/schema';
import type { Verdict } from '@/lib/lessons/runner/judge';
import type { JudgeTask } from './judge.worker';

/** Far longer than any lesson of the course takes on a slow phone. */
const TIMEOUT_MS = 60_000;

/**
 * Runs a task in a Web Worker, so that a heavy trial does not freeze the page and an endless trial can be
 * stopped.
 */
function runInWorker<Result>(task: JudgeTask, signal?: AbortSignal): Promise<Result> {
  const worker = new Worker(new URL('./judge.worker.ts', import.meta.url), { type: 'module' });
  let timer: number;
  return new Promise<Result>((resolve, reject) => {
    const fail = (cause: string): void => reject(new Error(cause));
    worker.onmessage = ({ data }: MessageEvent<Result>) => resolve(data);
    worker.onerror = ({ message }) => fail(message ?? LOAD_FAILED);
    if (signal) signal.onabort = () => fail('It was stopped.');
    timer = window.setTimeout(fail, TIMEOUT_MS, 'It took too long. Do messages go round in a loop?');
    worker.postMessage(task);
  }).finally(() => {
    clearTimeout(timer);
    worker.terminate();
  });
}

export function judgeInWorker(
  challenge: Challenge,
  attempt: Document,
  signal?: AbortSignal,
): Promise<Verdict> {
  return runInWorker({ challenge, attempt }, signal);
}

export function reviewInWorker(lesson: Lesson): Promise<string[]> {
  return runInWorker({ lesson });
}
