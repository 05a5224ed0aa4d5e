import type { Document } from '@/lib/document/schema';
import type { Verdict } from '@/lib/lessons/judge';
import type { Challenge } from '@/lib/lessons/schema';
import { pinned } from '../editor/graph';
import { edit, select, settle, useEditor } from '../editor/store';
import { tell } from '../ui/toasts';
import { frame, putOnCanvas } from './pages';
import { stopPlaying } from './playing';
import { advance, clearPage, useLesson } from './store';

// What a learner does with a challenge.

/** Far longer than any lesson of the course takes on a slow phone. */
const LONGEST_CHECK_MS = 60_000;

/** In a worker, so that a heavy trial does not freeze the page, and an endless one can be ended. */
function judgeAside(challenge: Challenge, attempt: Document, signal: AbortSignal): Promise<Verdict> {
  const worker = new Worker(new URL('./judge.worker.ts', import.meta.url), { type: 'module' });
  let timer: number;
  return new Promise<Verdict>((resolve, reject) => {
    const fail = (cause: string): void => reject(new Error(cause));
    worker.onmessage = ({ data }: MessageEvent<Verdict>) => resolve(data);
    worker.onerror = ({ message }) => fail(message ?? 'Is the Warren server still running?');
    signal.onabort = () => fail('It was stopped.');
    timer = window.setTimeout(fail, LONGEST_CHECK_MS, 'It took too long. Do messages go round in a loop?');
    worker.postMessage([challenge, attempt]);
  }).finally(() => {
    clearTimeout(timer);
    worker.terminate();
  });
}

export async function check(challenge: Challenge): Promise<void> {
  settle();
  // That closes the inspector, where it shares its room with the verdict.
  select([]);
  const [{ committed: document }, checking] = [useEditor.getState(), new AbortController()];
  useLesson.getState().checking?.abort();
  useLesson.setState({ checking, checked: undefined, watched: undefined, mishap: undefined });
  try {
    const verdict = await judgeAside(challenge, document, checking.signal);
    useLesson.setState({ checking: undefined, checked: { verdict, document } });
    if (verdict.passed) advance({ passed: true });
  } catch (error) {
    if (checking.signal.aborted) return;
    const mishap = `The check could not be finished. ${(error as Error).message}`;
    useLesson.setState({ checking: undefined, mishap });
  }
}

/** The solution takes the canvas for a while. The learner's work stays as it is. */
export function showSolution(challenge: Challenge, showsSolution: boolean): void {
  settle();
  const { hinted, progress } = useLesson.getState();
  clearPage();
  useLesson.setState({ hinted, showsSolution });
  putOnCanvas(showsSolution ? challenge.solution : (progress.work ?? challenge.start));
  frame();
}

export function startOver(challenge: Challenge): void {
  stopPlaying();
  clearPage();
  edit(() => pinned(challenge.start));
  select([]);
  frame();
  tell('The challenge is back at its start. Undo brings your drawing back.', { calm: true });
}
