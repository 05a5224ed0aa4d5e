import { versionOf } from '@/lib/document/edits/version';
import { closestVersion } from '@/lib/semantics/version-profile';
import type { Prediction, Stage } from '../format/schema';
import { fillText, findUnmeasured } from './fill-text';
import type { LessonRun } from './lesson-run';
import { runSteps } from './run-steps';
import { verifyChecks, type CheckFailure } from './verify';

export interface StageOutcome {
  /** The stage's text about its run. It is absent if there are mismatches, since it might then be false. */
  text?: string;
  /** A placeholder in the text whose value the run did not produce. */
  unmeasured?: string;
  mismatches: CheckFailure[];
}

/** Plays a stage's steps on a fresh run of its document. */
export async function playStage(stage: Stage, lessonRun: LessonRun): Promise<StageOutcome> {
  const { observations, failures } = await runSteps(stage.steps, lessonRun);
  const { brokerVersion, hasVirtualTime } = lessonRun;
  const version = brokerVersion
    ? closestVersion(brokerVersion).rabbitmq
    : versionOf(observations.state.document ?? stage.document);
  const variant = stage.variants?.find(({ rabbitmq }) => rabbitmq.includes(version));
  const mismatches = [...failures, ...verifyChecks((variant ?? stage).shows, observations)];
  const text = variant?.after ?? ((hasVirtualTime && stage.after_on_builtin) || stage.after);
  if (mismatches.length > 0 || text === undefined) return { mismatches };
  return {
    text: fillText(stage, text, observations),
    unmeasured: findUnmeasured(stage, text, observations),
    mismatches,
  };
}

export interface PredictionOutcome {
  /** The index of the option that came true. It is absent unless exactly one did. */
  answer?: number;
  explanation: string;
  /** A placeholder in the explanation whose value the run did not produce. */
  unmeasured?: string;
}

/** Runs a prediction on a fresh run of its document, and reads the answer from what happened. */
export async function runPrediction(
  prediction: Prediction,
  lessonRun: LessonRun,
): Promise<PredictionOutcome> {
  const { observations, failures } = await runSteps(prediction.steps, lessonRun);
  const options = prediction.options.map((option) => ({
    ...option,
    misses: verifyChecks(option.when, observations),
  }));
  const trueOptions = failures.length > 0 ? [] : options.filter(({ misses }) => misses.length === 0);
  const answer = trueOptions.length === 1 ? trueOptions[0] : undefined;
  const index = answer && options.indexOf(answer);
  if (answer?.explanation)
    return {
      answer: index,
      explanation: fillText(prediction, answer.explanation, observations),
      unmeasured: findUnmeasured(prediction, answer.explanation, observations),
    };

  const [miss] = [...failures, ...(options.find(({ explanation }) => explanation)?.misses ?? [])];
  const cause = miss?.text ?? 'More than one of the options came true.';
  return { answer: index, explanation: `This run did not go as the lesson expects. ${cause}` };
}
