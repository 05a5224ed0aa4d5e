import { LoaderCircle, Play, RotateCcw, Square } from 'lucide-react';
import { useId, type ReactNode } from 'react';
import { useTimeState, useWorkbench } from '@/components/state/hooks';
import { Button } from '@/components/ui/button';
import { stopPlaying } from '../actions/play-steps';
import { useLesson } from '../progress/lesson-store';
import { Callout } from './callout';

interface PageFrameProps {
  title: string;
  /** The result of the learner's actions. A screen reader announces it when it changes. */
  outcome: ReactNode;
  footer: ReactNode;
  children: ReactNode;
}

function PlayingNote(): ReactNode {
  const isWaiting = useTimeState(({ virtual, paused, live }) => virtual && (paused || !live));
  return (
    <p className="flex items-center gap-1.5 text-muted">
      <LoaderCircle size={14} className="shrink-0 motion-safe:animate-spin" aria-hidden />
      {isWaiting ? 'The clock stands still. Press Go live to go on.' : 'Running. Watch the canvas.'}
    </p>
  );
}

/** The layout of every page of a lesson: scrolling text above a fixed row of buttons. */
export function PageFrame({ title, outcome, footer, children }: PageFrameProps): ReactNode {
  const headingId = useId();
  const { errorMessage, playing } = useLesson();
  return (
    <>
      <div
        data-lesson-page
        role="group"
        aria-labelledby={headingId}
        tabIndex={0}
        className="relative min-h-0 grow space-y-3 overflow-y-auto px-4 pt-1 pb-3 text-[13.5px] leading-normal wrap-break-word -outline-offset-2 desk:pt-3"
      >
        <h2 id={headingId} tabIndex={-1} className="text-[16px] leading-snug font-semibold outline-none">
          {title}
        </h2>
        {children}
        <div aria-live="polite" className="space-y-3">
          {outcome}
          {playing && <PlayingNote />}
          {errorMessage && (
            <Callout tone="odd" title="No result">
              <p>{errorMessage} Try it again.</p>
            </Callout>
          )}
        </div>
      </div>
      <div className="flex shrink-0 flex-wrap items-center gap-1.5 border-t border-line px-3 py-2">
        {footer}
      </div>
    </>
  );
}

interface PlayButtonProps {
  label: string;
  hasPlayed: boolean;
  disabled?: boolean;
  onPlay(): Promise<void>;
}

/** Play, Stop and "Run it again" are the same button, so that it keeps the keyboard focus. */
export function PlayButton({ label, hasPlayed, disabled, onPlay }: PlayButtonProps): ReactNode {
  const workbench = useWorkbench();
  const isPlaying = useLesson(({ playing }) => playing !== undefined);
  return (
    <Button
      tone={isPlaying || hasPlayed ? 'plain' : 'primary'}
      icon={isPlaying ? Square : hasPlayed ? RotateCcw : Play}
      disabled={disabled}
      data-testid="play"
      className="max-w-full"
      onClick={() => (isPlaying ? stopPlaying(workbench) : void onPlay())}
    >
      <span className="truncate">{isPlaying ? 'Stop' : hasPlayed ? 'Run it again' : label}</span>
    </Button>
  );
}

/** Warns that a fast clock keeps running between a lesson's steps, which can change their result. */
export function SpeedNote(): ReactNode {
  const speed = useTimeState(({ virtual, speed }) => (virtual ? speed : 1));
  return speed > 1 && <p>At {speed}× the clock runs on between the steps. Try it at 1×.</p>;
}

export function NextButton({ isPrimary, onClick }: { isPrimary: boolean; onClick(): void }): ReactNode {
  return (
    <Button tone={isPrimary ? 'primary' : 'plain'} className="ml-auto px-4" onClick={onClick}>
      Next
    </Button>
  );
}
