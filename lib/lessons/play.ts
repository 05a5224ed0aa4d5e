import type { Bench } from './bench';
import { perform } from './perform';
import type { Prediction, Stage } from './schema';
import { verifyAll, type Failure } from './verify';
import { fillText } from './wording';

export interface StageOutcome {
  /** The stage's text about its run. It is absent if there are mismatches, since it might then be false. */
  text?: string;
  surprises: Failure[];
}

/** Plays a stage's steps on a fresh run of its document. */
export async function playStage(stage: Stage, bench: Bench): Promise<StageOutcome> {
  const { seen, failures } = await perform(stage.steps, bench);
  const surprises = [...failures, ...verifyAll(stage.shows, seen)];
  const text = (bench.virtual && stage.after_on_builtin) || stage.after;
  if (surprises.length > 0 || text === undefined) return { surprises };
  return { text: fillText(stage, text, seen), surprises };
}

export interface PredictionOutcome {
  /** The index of the option that came true. It is absent unless exactly one did. */
  answer?: number;
  explanation: string;
}

/** Runs a prediction on a fresh run of its document, and reads the answer from what happened. */
export async function runPrediction(prediction: Prediction, bench: Bench): Promise<PredictionOutcome> {
  const { seen, failures } = await perform(prediction.steps, bench);
  const options = prediction.options.map((option) => ({ ...option, misses: verifyAll(option.when, seen) }));
  const borneOut = failures.length > 0 ? [] : options.filter(({ misses }) => misses.length === 0);
  const answer = borneOut.length === 1 ? borneOut[0] : undefined;
  const index = answer && options.indexOf(answer);
  if (answer?.explanation)
    return { answer: index, explanation: fillText(prediction, answer.explanation, seen) };

  const [miss] = [...failures, ...(options.find(({ explanation }) => explanation)?.misses ?? [])];
  const cause = miss?.text ?? 'More than one of the options came true.';
  return { answer: index, explanation: `This run did not go as the lesson expects. ${cause}` };
}
