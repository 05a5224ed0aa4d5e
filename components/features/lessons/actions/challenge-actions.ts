import { withPinnedLayout } from '@/components/state/editor/placed-graph';
import type { Workbench } from '@/components/state/workbench';
import { showToast } from '@/components/ui/toasts';
import { withVersion } from '@/lib/document/edits/version';
import type { Document } from '@/lib/document/schema';
import type { Challenge, Trial } from '@/lib/lessons/format/schema';
import type { Verdict } from '@/lib/lessons/runner/judge';
import { judgeInWorker } from '../judge/judge-in-worker';
import { clearPage, lessonStore, updateProgress } from '../progress/lesson-store';
import { fitLessonView, putOnCanvas, showWork } from './navigation';
import { stopPlaying, watchTrial } from './play-steps';

// The actions of a challenge's buttons: Check, Watch, Solution and Start over.

/**
 * Returns undefined if a newer check replaced this check, or if the check failed to finish, which the page
 * then reports.
 */
async function judgeAndReport(
  workbench: Workbench,
  challenge: Challenge,
  document: Document,
): Promise<Verdict | undefined> {
  const store = lessonStore(workbench);
  const checking = new AbortController();
  store.getState().checking?.abort();
  store.setState({ checking, errorMessage: undefined });
  try {
    const verdict = await judgeInWorker(challenge, document, checking.signal);
    store.setState({ checking: undefined });
    return verdict;
  } catch (error) {
    const errorMessage = `The check could not be finished. ${(error as Error).message}`;
    if (!checking.signal.aborted) store.setState({ checking: undefined, errorMessage });
    return undefined;
  }
}

export async function checkChallenge(workbench: Workbench, challenge: Challenge): Promise<void> {
  const { editor } = workbench;
  editor.commitDraft();
  // Deselecting closes the inspector, which can cover the verdict on a small screen.
  editor.select([]);
  const { committed: document } = editor.getState();
  lessonStore(workbench).setState({ checked: undefined, watched: undefined });
  const verdict = await judgeAndReport(workbench, challenge, document);
  if (verdict) lessonStore(workbench).setState({ checked: { verdict, document } });
  if (verdict?.passed) updateProgress(workbench, { passed: true });
}

/**
 * Plays one test on the canvas. If the test passes there, the judge runs it too, because the judge also
 * checks the givens and may use another broker.
 */
export async function watchChallengeTrial(
  workbench: Workbench,
  challenge: Challenge,
  trial: Trial,
): Promise<void> {
  const store = lessonStore(workbench);
  workbench.editor.commitDraft();
  const watchedOn = { document: workbench.editor.getState().committed };
  const isLatest = (): boolean => store.getState().watchedOn === watchedOn;
  store.setState({ watchedOn });
  await watchTrial(workbench, trial, challenge.trials.indexOf(trial));
  const { watched, checking } = store.getState();
  if (!isLatest() || watched?.failures.length !== 0 || checking) return;
  const verdict = await judgeAndReport(workbench, { ...challenge, trials: [trial] }, watchedOn.document);
  if (verdict && isLatest()) store.setState({ watchedOn: { ...watchedOn, judgeFailures: verdict.failures } });
}

/** Switches the canvas between the solution and the learner's work, which is kept unchanged. */
export function showSolution(workbench: Workbench, challenge: Challenge, showsSolution: boolean): void {
  workbench.editor.commitDraft();
  const { showsHint } = lessonStore(workbench).getState();
  clearPage(workbench);
  lessonStore(workbench).setState({ showsHint, showsSolution });
  if (showsSolution) putOnCanvas(workbench, challenge.solution);
  else showWork(workbench, challenge);
  fitLessonView(workbench);
}

export function startOver(workbench: Workbench, challenge: Challenge): void {
  const { editor } = workbench;
  stopPlaying(workbench);
  clearPage(workbench);
  editor.commitDraft();
  const { committed: discarded } = editor.getState();
  editor.edit(() => withPinnedLayout(withVersion(challenge.start, discarded.rabbitmq)));
  if (editor.getState().committed !== discarded) updateProgress(workbench, { discarded });
  editor.select([]);
  fitLessonView(workbench);
  showToast('The challenge is back at its start. Undo brings your drawing back.', { isInfo: true });
}
