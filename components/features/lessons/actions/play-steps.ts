import type { Workbench } from '@/components/state/workbench';
import { showToast } from '@/components/ui/toasts';
import { isSameForRun } from '@/lib/document/identity';
import { RequestFailed } from '@/lib/host/failure';
import type { Prediction, Stage, Trial } from '@/lib/lessons/format/schema';
import { playTrial } from '@/lib/lessons/runner/judge';
import type { LessonRun } from '@/lib/lessons/runner/lesson-run';
import { playStage, runPrediction } from '@/lib/lessons/runner/play';
import { withChosenVersion } from '../progress/chosen-version';
import { lessonStore, updateProgress, type PageState } from '../progress/lesson-store';
import { CanvasLessonRun, Interrupted } from './canvas-lesson-run';
import { putOnCanvas } from './navigation';

/**
 * Performs steps on a new run of the document on the canvas. Returns undefined if the steps did not finish.
 */
async function play<Outcome>(
  workbench: Workbench,
  perform: (lessonRun: LessonRun) => Promise<Outcome>,
  playing: PageState['playing'] = {},
): Promise<Outcome | undefined> {
  const store = lessonStore(workbench);
  const starting = workbench.run.startFresh();
  const blank = {
    errorMessage: undefined,
    stageOutcome: undefined,
    predictionOutcome: undefined,
    watched: undefined,
  };
  store.setState({ ...blank, playing });
  workbench.time.resumeLive();
  const handle = await starting;
  const isWanted = (): boolean => store.getState().playing === playing;
  const shouldContinue = (): boolean => isWanted() && handle === workbench.run.handle;
  let errorMessage: string | undefined = 'The run could not be started.';
  try {
    if (!handle) return undefined;
    const lessonRun = new CanvasLessonRun(workbench, handle, shouldContinue);
    await lessonRun.waitForFirstEvents();
    const outcome = await perform(lessonRun);
    await lessonRun.waitUntilShown();
    errorMessage = undefined;
    return isWanted() ? outcome : undefined;
  } catch (error) {
    if (!(error instanceof Interrupted || error instanceof RequestFailed)) throw error;
    errorMessage = shouldContinue() ? error.message : 'The run was ended before this had finished.';
    return undefined;
  } finally {
    if (isWanted()) store.setState({ playing: undefined, errorMessage });
  }
}

export function stopPlaying(workbench: Workbench): void {
  lessonStore(workbench).setState({ playing: undefined });
  workbench.run.reset();
}

/**
 * Restores a page's own drawing. The learner may edit on any page, but the page's text is true only of that
 * drawing.
 */
function restoreDrawing(workbench: Workbench, { document }: Stage | Prediction): void {
  workbench.editor.commitDraft();
  if (isSameForRun(workbench.editor.getState().committed, withChosenVersion(workbench, document))) return;
  putOnCanvas(workbench, document);
  showToast('This plays on the lesson’s own drawing, so that is back on the canvas.', { isInfo: true });
}

export async function watchStage(workbench: Workbench, stage: Stage): Promise<void> {
  restoreDrawing(workbench, stage);
  const stageOutcome = await play(workbench, (lessonRun) => playStage(stage, lessonRun));
  if (stageOutcome) lessonStore(workbench).setState({ stageOutcome });
}

/**
 * Returns the option that the run confirmed, unless the lesson has no explanation for that option and so did
 * not expect it.
 */
export function explainedAnswer(prediction: Prediction, answer: number | undefined): number | undefined {
  return prediction.options[answer ?? -1]?.explanation ? answer : undefined;
}

export async function testPrediction(workbench: Workbench, prediction: Prediction): Promise<void> {
  restoreDrawing(workbench, prediction);
  const predictionOutcome = await play(workbench, (lessonRun) => runPrediction(prediction, lessonRun));
  if (!predictionOutcome) return;
  lessonStore(workbench).setState({ predictionOutcome });
  const { guess, progress } = lessonStore(workbench).getState();
  const answer = explainedAnswer(prediction, predictionOutcome.answer);
  if (answer !== undefined && !progress.predicted)
    updateProgress(workbench, { predicted: answer === guess ? 'right' : 'wrong' });
}

export async function watchTrial(workbench: Workbench, trial: Trial, index: number): Promise<void> {
  const verdict = await play(workbench, (lessonRun) => playTrial(trial, lessonRun), { trial: index });
  if (verdict) lessonStore(workbench).setState({ watched: { trial: index, failures: verdict.failures } });
}
