import clsx from 'clsx';
import type { ReactNode } from 'react';
import { useWorkbench } from '@/components/state/hooks';
import { Prose } from '@/components/ui/prose';
import type { Prediction } from '@/lib/lessons/format/schema';
import { fillText } from '@/lib/lessons/runner/fill-text';
import { explainedAnswer, testPrediction } from '../actions/play-steps';
import { lessonStore, useLesson } from '../progress/lesson-store';
import { Callout } from './callout';
import { LessonText } from './lesson-text';
import { NextButton, PageFrame, PlayButton, SpeedNote } from './page-frame';
import { Points } from './points';

function Options({ prediction, answer }: { prediction: Prediction; answer?: number }): ReactNode {
  const workbench = useWorkbench();
  const { guess, playing } = useLesson();
  return (
    <fieldset disabled={playing !== undefined || answer !== undefined} className="min-w-0 space-y-1.5">
      <legend className="sr-only">Your prediction</legend>
      {prediction.options.map(({ text }, index) => (
        <label
          key={index}
          className={clsx(
            'flex items-start gap-2 rounded-lg border px-2.5 py-1.5 has-enabled:cursor-pointer has-enabled:hover:bg-well',
            index === answer ? 'border-good bg-good-well' : index === guess ? 'border-focus' : 'border-edge',
          )}
        >
          <input
            type="radio"
            name={`${workbench.id}-guess`}
            className="mt-1 shrink-0 accent-focus"
            checked={index === guess}
            onChange={() => lessonStore(workbench).setState({ guess: index })}
          />
          <span className="min-w-0">
            <Prose text={fillText(prediction, text)} />
            {index === answer && <b className="block text-[12px] font-semibold text-good"> This happened</b>}
            {index === guess && answer !== undefined && answer !== guess && (
              <b className="block text-[12px] font-semibold text-focus"> You chose this</b>
            )}
          </span>
        </label>
      ))}
    </fieldset>
  );
}

export function PredictionPage({
  prediction,
  onNext,
}: {
  prediction: Prediction;
  onNext(): void;
}): ReactNode {
  const workbench = useWorkbench();
  const { guess, predictionOutcome: outcome } = useLesson();
  const question = fillText(prediction, prediction.question);
  const answer = explainedAnswer(prediction, outcome?.answer);
  const [tone, title] =
    answer === undefined
      ? (['odd', 'No clear answer'] as const)
      : answer === guess
        ? (['good', 'You predicted it'] as const)
        : (['odd', 'Not what you predicted'] as const);
  const explanation = outcome && (
    <Callout tone={tone} title={title}>
      <LessonText text={outcome.explanation} above={question} />
      {answer === undefined && <SpeedNote />}
    </Callout>
  );
  const footer = (
    <>
      <PlayButton
        label={guess === undefined ? 'Choose an answer first' : 'Run it and see'}
        hasPlayed={!!outcome}
        disabled={guess === undefined}
        onPlay={() => testPrediction(workbench, prediction)}
      />
      <NextButton isPrimary={answer !== undefined} onClick={onNext} />
    </>
  );
  return (
    <PageFrame title="What will happen?" outcome={explanation} footer={footer}>
      <LessonText text={question} />
      <Options prediction={prediction} answer={answer} />
      <Points points={prediction.points} view={prediction.view} />
    </PageFrame>
  );
}
