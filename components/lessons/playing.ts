import { runsTheSame } from '@/lib/document/identity';
import { RequestFailed } from '@/lib/host/failure';
import type { Bench } from '@/lib/lessons/bench';
import { playTrial } from '@/lib/lessons/judge';
import { playStage, runPrediction } from '@/lib/lessons/play';
import type { Prediction, Stage, Trial } from '@/lib/lessons/schema';
import { settle, useEditor } from '../editor/store';
import { currentLink } from '../run/link';
import { freshRun, reset } from '../run/session';
import { goLive } from '../run/transport';
import { tell } from '../ui/toasts';
import { Interrupted, LiveBench } from './live-bench';
import { putOnCanvas } from './pages';
import { advance, useLesson, type PageState } from './store';

/**
 * Performs steps on a new run of the document on the canvas. Returns undefined if the steps did not finish.
 */
async function play<Outcome>(
  perform: (bench: Bench) => Promise<Outcome>,
  playing: PageState['playing'] = {},
): Promise<Outcome | undefined> {
  const starting = freshRun();
  const blank = {
    mishap: undefined,
    stageOutcome: undefined,
    predictionOutcome: undefined,
    watched: undefined,
  };
  useLesson.setState({ ...blank, playing });
  goLive();
  const client = await starting;
  const isWanted = (): boolean => useLesson.getState().playing === playing;
  const goesOn = (): boolean => isWanted() && client === currentLink()?.client;
  let mishap: string | undefined = 'The run could not be started.';
  try {
    if (!client) return undefined;
    const bench = new LiveBench(client, goesOn);
    await bench.watched();
    const outcome = await perform(bench);
    await bench.shown();
    mishap = undefined;
    return isWanted() ? outcome : undefined;
  } catch (error) {
    if (!(error instanceof Interrupted || error instanceof RequestFailed)) throw error;
    mishap = goesOn() ? error.message : 'The run was ended before this had finished.';
    return undefined;
  } finally {
    if (isWanted()) useLesson.setState({ playing: undefined, mishap });
  }
}

export function stopPlaying(): void {
  useLesson.setState({ playing: undefined });
  reset();
}

/**
 * Restores a page's own drawing. The learner may edit on any page, but the page's text is true only of that
 * drawing.
 */
function restore({ document }: Stage | Prediction): void {
  settle();
  if (runsTheSame(useEditor.getState().committed, document)) return;
  putOnCanvas(document);
  tell('This plays on the lesson’s own drawing, so that is back on the canvas.', { calm: true });
}

export async function watchStage(stage: Stage): Promise<void> {
  restore(stage);
  const stageOutcome = await play((bench) => playStage(stage, bench));
  if (stageOutcome) useLesson.setState({ stageOutcome });
}

/**
 * Returns the option that the run confirmed, unless the lesson has no explanation for that option and so did
 * not expect it.
 */
export function answerIn(prediction: Prediction, answer: number | undefined): number | undefined {
  return prediction.options[answer ?? -1]?.explanation ? answer : undefined;
}

export async function testPrediction(prediction: Prediction): Promise<void> {
  restore(prediction);
  const predictionOutcome = await play((bench) => runPrediction(prediction, bench));
  if (!predictionOutcome) return;
  useLesson.setState({ predictionOutcome });
  const { guess, progress } = useLesson.getState();
  const answer = answerIn(prediction, predictionOutcome.answer);
  if (answer !== undefined && !progress.predicted)
    advance({ predicted: answer === guess ? 'right' : 'wrong' });
}

export async function watchTrial(trial: Trial, index: number): Promise<void> {
  const verdict = await play((bench) => playTrial(trial, bench), { trial: index });
  if (verdict) useLesson.setState({ watched: { trial: index, failures: verdict.failures } });
}
