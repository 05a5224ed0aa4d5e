import { checkErrors } from '@/lib/checks/check';
import type { Document } from '@/lib/document/schema';
import type { Challenge, Lesson, Prediction, Stage } from '../format/schema';
import { judge } from './judge';
import { builtinLessonRuns, type LessonRun } from './lesson-run';
import { playStage, runPrediction } from './play';

/**
 * Plays a part of a lesson on its own built-in broker. Returns the end of a sentence that describes its
 * problem, if it has any.
 */
async function findProblem(
  document: Document,
  play: (lessonRun: LessonRun) => Promise<string | undefined>,
): Promise<string | undefined> {
  const [error] = checkErrors(document);
  if (error) return `cannot run, because its drawing has an error. ${error.message}`;
  const lessonRun = await builtinLessonRuns()(document);
  return play(lessonRun).finally(() => lessonRun.close());
}

function describeUnmeasured(text = ''): string {
  return `has a value that its run does not give: “${text.trim()}”`;
}

async function reviewStage(stage: Stage, index: number): Promise<string | undefined> {
  if (stage.steps.length === 0) return undefined;
  const problem = await findProblem(stage.document, async (lessonRun) => {
    const { mismatches, text, unmeasured } = await playStage(stage, lessonRun);
    return mismatches[0]
      ? `does not go as it says. ${mismatches[0].text}`
      : unmeasured && describeUnmeasured(text);
  });
  return problem && `Stage ${index + 1}, “${stage.title}”, ${problem}`;
}

async function reviewPrediction(prediction: Prediction): Promise<string | undefined> {
  const problem = await findProblem(prediction.document, async (lessonRun) => {
    const { answer, explanation, unmeasured } = await runPrediction(prediction, lessonRun);
    if (answer === undefined) return `has no right answer. ${explanation}`;
    if (prediction.options[answer]?.explanation) return unmeasured && describeUnmeasured(explanation);
    return `comes out as option ${answer + 1}, which has no \`explanation\`. ${explanation}`;
  });
  return problem && `Its prediction ${problem}`;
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
