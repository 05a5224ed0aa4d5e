import type { ReactNode } from 'react';
import { useWorkbench } from '@/components/state/hooks';
import type { Stage } from '@/lib/lessons/format/schema';
import { fillText } from '@/lib/lessons/runner/fill-text';
import type { StageOutcome } from '@/lib/lessons/runner/play';
import { watchStage } from '../actions/play-steps';
import { useLesson } from '../progress/lesson-store';
import { Callout, Failures } from './callout';
import { LessonText } from './lesson-text';
import { NextButton, PageFrame, PlayButton, SpeedNote } from './page-frame';
import { Points } from './points';
import { VersionNote } from './version-note';

function Outcome({ text, mismatches, above }: StageOutcome & { above: string }): ReactNode {
  if (mismatches.length > 0) {
    return (
      <Callout tone="odd" title="This run went differently">
        <Failures failures={mismatches} />
        <SpeedNote />
      </Callout>
    );
  }
  if (text === undefined) return <p className="text-muted">That has run.</p>;
  return (
    <Callout tone="seen" title="What happened">
      <LessonText text={text} above={above} />
    </Callout>
  );
}

export function StagePage({ stage, onNext }: { stage: Stage; onNext(): void }): ReactNode {
  const workbench = useWorkbench();
  const outcome = useLesson((state) => state.stageOutcome);
  const [text, plays] = [fillText(stage, stage.text), stage.steps.length > 0];
  const footer = (
    <>
      {plays && (
        <PlayButton label={stage.button} hasPlayed={!!outcome} onPlay={() => watchStage(workbench, stage)} />
      )}
      <NextButton isPrimary={!plays || !!outcome} onClick={onNext} />
    </>
  );
  return (
    <PageFrame title={stage.title} outcome={outcome && <Outcome {...outcome} above={text} />} footer={footer}>
      <LessonText text={text} />
      <Points points={stage.points} view={stage.view} />
      <VersionNote part={stage} above={text} />
    </PageFrame>
  );
}
