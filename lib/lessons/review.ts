import { checkErrors } from '../checks/check';
import type { Document } from '../document/schema';
import { privateBench, type Bench } from './bench';
import { judge } from './judge';
import { playStage, runPrediction } from './play';
import type { Challenge, Lesson, Prediction, Stage } from './schema';
import { NOT_MEASURED } from './wording';

/**
 * Plays a part of a lesson on its own built-in broker. Returns the end of a sentence that describes its
 * problem, if it has any.
 */
async function tryOut(
  document: Document,
  play: (bench: Bench) => Promise<string | undefined>,
): Promise<string | undefined> {
  const [error] = checkErrors(document);
  if (error) return `cannot run, because its drawing has an error. ${error.message}`;
  const bench = await privateBench()(document);
  return play(bench).finally(() => bench.close());
}

function unmeasured(text = ''): string | undefined {
  return text.includes(NOT_MEASURED) ? `has a value that its run does not give: “${text.trim()}”` : undefined;
}

async function reviewStage(stage: Stage, index: number): Promise<string | undefined> {
  if (stage.steps.length === 0) return undefined;
  const fault = await tryOut(stage.document, async (bench) => {
    const { surprises, text } = await playStage(stage, bench);
    return surprises[0] ? `does not go as it says. ${surprises[0].text}` : unmeasured(text);
  });
  return fault && `Stage ${index + 1}, “${stage.title}”, ${fault}`;
}

async function reviewPrediction(prediction: Prediction): Promise<string | undefined> {
  const fault = await tryOut(prediction.document, async (bench) => {
    const { answer, explanation } = await runPrediction(prediction, bench);
    if (answer === undefined) return `has no right answer. ${explanation}`;
    if (prediction.options[answer]?.explanation) return unmeasured(explanation);
    return `comes out as option ${answer + 1}, which has no \`explanation\`. ${explanation}`;
  });
  return fault && `Its prediction ${fault}`;
}

async function reviewChallenge(challenge: Challenge): Promise<string | undefined> {
  const [failure] = (await judge(challenge, challenge.solution)).failures;
  if (failure) return `Its solution fails its own challenge: ${failure.text}`;
  const { passed } = await judge(challenge, challenge.start);
  return passed ? 'Its challenge is passed before the learner has changed anything.' : undefined;
}

/** Plays a whole lesson on the built-in broker, and returns a warning for each part that does not work. */
export async function reviewLesson({ stages, prediction, challenge }: Lesson): Promise<string[]> {
  const warnings = [];
  for (const [index, stage] of stages.entries()) warnings.push(await reviewStage(stage, index));
  warnings.push(await reviewPrediction(prediction), await reviewChallenge(challenge));
  return warnings.filter((warning) => warning !== undefined);
}
