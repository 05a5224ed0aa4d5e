import { edit, select, commitDraft, useEditor } from '@/components/state/editor/editor';
import { withPinnedLayout } from '@/components/state/editor/placed-graph';
import { showToast } from '@/components/ui/toasts';
import type { Document } from '@/lib/document/schema';
import type { Challenge, Trial } from '@/lib/lessons/format/schema';
import type { Verdict } from '@/lib/lessons/runner/judge';
import { judgeInWorker } from '../judge/judge-in-worker';
import { updateProgress, clearPage, useLesson } from '../progress/lesson-store';
import { fitLessonView, putOnCanvas, showWork } from './navigation';
import { stopPlaying, watchTrial } from './play-steps';

// The actions of a challenge's buttons: Check, Watch, Solution and Start over.

/**
 * Returns undefined if a newer check replaced this check, or if the check failed to finish, which the page
 * then reports.
 */
async function judgeAndReport(challenge: Challenge, document: Document): Promise<Verdict | undefined> {
  const checking = new AbortController();
  useLesson.getState().checking?.abort();
  useLesson.setState({ checking, errorMessage: undefined });
  try {
    const verdict = await judgeInWorker(challenge, document, checking.signal);
    useLesson.setState({ checking: undefined });
    return verdict;
  } catch (error) {
    const errorMessage = `The check could not be finished. ${(error as Error).message}`;
    if (!checking.signal.aborted) useLesson.setState({ checking: undefined, errorMessage });
    return undefined;
  }
}

export async function checkChallenge(challenge: Challenge): Promise<void> {
  commitDraft();
  // Deselecting closes the inspector, which can cover the verdict on a small screen.
  select([]);
  const { committed: document } = useEditor.getState();
  useLesson.setState({ checked: undefined, watched: undefined });
  const verdict = await judgeAndReport(challenge, document);
  if (verdict) useLesson.setState({ checked: { verdict, document } });
  if (verdict?.passed) updateProgress({ passed: true });
}

/**
 * Plays one test on the canvas. If the test passes there, the judge runs it too, because the judge also
 * checks the givens and may use another broker.
 */
export async function watchChallengeTrial(challenge: Challenge, trial: Trial): Promise<void> {
  commitDraft();
  const watchedOn = { document: useEditor.getState().committed };
  const isLatest = (): boolean => useLesson.getState().watchedOn === watchedOn;
  useLesson.setState({ watchedOn });
  await watchTrial(trial, challenge.trials.indexOf(trial));
  const { watched, checking } = useLesson.getState();
  if (!isLatest() || watched?.failures.length !== 0 || checking) return;
  const verdict = await judgeAndReport({ ...challenge, trials: [trial] }, watchedOn.document);
  if (verdict && isLatest())
    useLesson.setState({ watchedOn: { ...watchedOn, judgeFailures: verdict.failures } });
}

/** Switches the canvas between the solution and the learner's work, which is kept unchanged. */
export function showSolution(challenge: Challenge, showsSolution: boolean): void {
  commitDraft();
  const { showsHint } = useLesson.getState();
  clearPage();
  useLesson.setState({ showsHint, showsSolution });
  if (showsSolution) putOnCanvas(challenge.solution);
  else showWork(challenge);
  fitLessonView();
}

export function startOver(challenge: Challenge): void {
  stopPlaying();
  clearPage();
  commitDraft();
  const { committed: discarded } = useEditor.getState();
  edit(() => withPinnedLayout(challenge.start));
  if (useEditor.getState().committed !== discarded) updateProgress({ discarded });
  select([]);
  fitLessonView();
  showToast('The challenge is back at its start. Undo brings your drawing back.', { calm: true });
}
