import { commitDraft, useEditor } from '@/components/state/editor/editor';
import { resumeLive } from '@/components/state/playback/time-controls';
import { startFreshRun, resetRun } from '@/components/state/run/run-controls';
import { joinedRun } from '@/components/state/run/sync-environment';
import { showToast } from '@/components/ui/toasts';
import { isSameForRun } from '@/lib/document/identity';
import { RequestFailed } from '@/lib/host/failure';
import type { Prediction, Stage, Trial } from '@/lib/lessons/format/schema';
import { playTrial } from '@/lib/lessons/runner/judge';
import type { LessonRun } from '@/lib/lessons/runner/lesson-run';
import { playStage, runPrediction } from '@/lib/lessons/runner/play';
import { updateProgress, useLesson, type PageState } from '../progress/lesson-store';
import { Interrupted, CanvasLessonRun } from './canvas-lesson-run';
import { putOnCanvas } from './navigation';

/**
 * Performs steps on a new run of the document on the canvas. Returns undefined if the steps did not finish.
 */
async function play<Outcome>(
  perform: (lessonRun: LessonRun) => Promise<Outcome>,
  playing: PageState['playing'] = {},
): Promise<Outcome | undefined> {
  const starting = startFreshRun();
  const blank = {
    errorMessage: undefined,
    stageOutcome: undefined,
    predictionOutcome: undefined,
    watched: undefined,
  };
  useLesson.setState({ ...blank, playing });
  resumeLive();
  const client = await starting;
  const isWanted = (): boolean => useLesson.getState().playing === playing;
  const shouldContinue = (): boolean => isWanted() && client === joinedRun()?.client;
  let errorMessage: string | undefined = 'The run could not be started.';
  try {
    if (!client) return undefined;
    const lessonRun = new CanvasLessonRun(client, shouldContinue);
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
    if (isWanted()) useLesson.setState({ playing: undefined, errorMessage });
  }
}

export function stopPlaying(): void {
  useLesson.setState({ playing: undefined });
  resetRun();
}

/**
 * Restores a page's own drawing. The learner may edit on any page, but the page's text is true only of that
 * drawing.
 */
function restoreDrawing({ document }: Stage | Prediction): void {
  commitDraft();
  if (isSameForRun(useEditor.getState().committed, document)) return;
  putOnCanvas(document);
  showToast('This plays on the lesson’s own drawing, so that is back on the canvas.', { calm: true });
}

export async function watchStage(stage: Stage): Promise<void> {
  restoreDrawing(stage);
  const stageOutcome = await play((lessonRun) => playStage(stage, lessonRun));
  if (stageOutcome) useLesson.setState({ stageOutcome });
}

/**
 * Returns the option that the run confirmed, unless the lesson has no explanation for that option and so did
 * not expect it.
 */
export function explainedAnswer(prediction: Prediction, answer: number | undefined): number | undefined {
  return prediction.options[answer ?? -1]?.explanation ? answer : undefined;
}

export async function testPrediction(prediction: Prediction): Promise<void> {
  restoreDrawing(prediction);
  const predictionOutcome = await play((lessonRun) => runPrediction(prediction, lessonRun));
  if (!predictionOutcome) return;
  useLesson.setState({ predictionOutcome });
  const { guess, progress } = useLesson.getState();
  const answer = explainedAnswer(prediction, predictionOutcome.answer);
  if (answer !== undefined && !progress.predicted)
    updateProgress({ predicted: answer === guess ? 'right' : 'wrong' });
}

export async function watchTrial(trial: Trial, index: number): Promise<void> {
  const verdict = await play((lessonRun) => playTrial(trial, lessonRun), { trial: index });
  if (verdict) useLesson.setState({ watched: { trial: index, failures: verdict.failures } });
}
