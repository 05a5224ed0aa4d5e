import type { Document } from '@/lib/document/schema';
import type { Verdict } from '@/lib/lessons/judge';
import type { Challenge, Trial } from '@/lib/lessons/schema';
import { pinned } from '../editor/graph';
import { edit, select, settle, useEditor } from '../editor/store';
import { tell } from '../ui/toasts';
import { judgeAside } from './judging';
import { frame, putOnCanvas, showWork } from './pages';
import { stopPlaying, watchTrial } from './playing';
import { advance, clearPage, useLesson } from './store';

// The actions of a challenge's buttons: Check, Watch, Solution and Start over.

/**
 * Returns undefined if a newer check replaced this check, or if the check failed to finish, which the page
 * then reports.
 */
async function judgeOnPage(challenge: Challenge, document: Document): Promise<Verdict | undefined> {
  const checking = new AbortController();
  useLesson.getState().checking?.abort();
  useLesson.setState({ checking, mishap: undefined });
  try {
    const verdict = await judgeAside(challenge, document, checking.signal);
    useLesson.setState({ checking: undefined });
    return verdict;
  } catch (error) {
    const mishap = `The check could not be finished. ${(error as Error).message}`;
    if (!checking.signal.aborted) useLesson.setState({ checking: undefined, mishap });
    return undefined;
  }
}

export async function check(challenge: Challenge): Promise<void> {
  settle();
  // Deselecting closes the inspector, which can cover the verdict on a small screen.
  select([]);
  const { committed: document } = useEditor.getState();
  useLesson.setState({ checked: undefined, watched: undefined });
  const verdict = await judgeOnPage(challenge, document);
  if (verdict) useLesson.setState({ checked: { verdict, document } });
  if (verdict?.passed) advance({ passed: true });
}

/**
 * Plays one test on the canvas. If the test passes there, the judge runs it too, because the judge also
 * checks the givens and may use another broker.
 */
export async function watch(challenge: Challenge, trial: Trial): Promise<void> {
  settle();
  const watchedOn = { document: useEditor.getState().committed };
  const isLatest = (): boolean => useLesson.getState().watchedOn === watchedOn;
  useLesson.setState({ watchedOn });
  await watchTrial(trial, challenge.trials.indexOf(trial));
  const { watched, checking } = useLesson.getState();
  if (!isLatest() || watched?.failures.length !== 0 || checking) return;
  const verdict = await judgeOnPage({ ...challenge, trials: [trial] }, watchedOn.document);
  if (verdict && isLatest()) useLesson.setState({ watchedOn: { ...watchedOn, refusals: verdict.failures } });
}

/** Switches the canvas between the solution and the learner's work, which is kept unchanged. */
export function showSolution(challenge: Challenge, showsSolution: boolean): void {
  settle();
  const { hinted } = useLesson.getState();
  clearPage();
  useLesson.setState({ hinted, showsSolution });
  if (showsSolution) putOnCanvas(challenge.solution);
  else showWork(challenge);
  frame();
}

export function startOver(challenge: Challenge): void {
  stopPlaying();
  clearPage();
  settle();
  const { committed: discarded } = useEditor.getState();
  edit(() => pinned(challenge.start));
  if (useEditor.getState().committed !== discarded) advance({ discarded });
  select([]);
  frame();
  tell('The challenge is back at its start. Undo brings your drawing back.', { calm: true });
}
