import clsx from 'clsx';
import { useEffect, useRef, type ReactNode } from 'react';
import { CommandButton } from '@/components/features/commands/command-controls';
import {
  useIsViewer,
  useShownPosition,
  useRunStatus,
  useTimeState,
  useWorkbench,
} from '@/components/state/hooks';
import { Button } from '@/components/ui/button';
import { formatSeconds } from '@/components/ui/prose';
import { Scrubber } from './scrubber';

const speeds = [0.1, 0.25, 0.5, 1, 2, 5, 10, 25, 100];

function RunClock(): ReactNode {
  const { player } = useWorkbench();
  const text = useRef<HTMLSpanElement>(null);
  useEffect(
    () =>
      player.onFrame(({ moment }) => {
        const time = formatSeconds(moment.at, 1);
        if (text.current && text.current.textContent !== time) text.current.textContent = time;
      }),
    [player],
  );
  return (
    <span
      ref={text}
      role="timer"
      aria-label="Time of the run"
      title="The broker’s time of what the canvas shows. It stands still while a dot makes a hop that took the broker no time."
      className="h-4.5 w-[8ch] shrink-0 text-right font-mono text-[12px] whitespace-nowrap will-change-transform contain-layout contain-size"
    />
  );
}

function HistoryStart(): ReactNode {
  const { timeline } = useShownPosition();
  if (!timeline.isPartial) return null;
  return (
    <span
      className="text-[11px] leading-3 whitespace-nowrap text-muted"
      title="Older events are discarded, to limit the page's memory use."
    >
      History begins <br /> at {formatSeconds(timeline.metrics.since, 1)}
    </span>
  );
}

const bar = 'flex min-h-10 shrink-0 flex-wrap items-center gap-x-2 border-t border-line px-2.5';

const stalledLabels: Partial<Record<string, string>> = { ended: 'Stopped', reconnecting: 'Offline' };

/** The timeline of a viewer, which shows the presenter's playhead and has no controls. */
function ViewerTimeline({ children }: { children?: ReactNode }): ReactNode {
  const { paused, speed, live } = useTimeState();
  const isIdle = useRunStatus(({ phase }) => phase === 'idle');
  const stalled = useRunStatus(({ phase }) => stalledLabels[phase]);
  const state = isIdle ? 'Not running' : (stalled ?? (paused ? 'Paused' : live ? 'Live' : 'Replay'));
  return (
    <div role="group" aria-label="Timeline" className={bar}>
      <span className="min-w-14 pl-1 text-[12px] font-medium whitespace-nowrap">
        {state}
        {speed !== 1 && ` · ${speed}×`}
      </span>
      <HistoryStart />
      <Scrubber disabled={isIdle} readOnly />
      <RunClock />
      {children}
    </div>
  );
}

export function Timeline({ children }: { children?: ReactNode }): ReactNode {
  return useIsViewer() ? (
    <ViewerTimeline>{children}</ViewerTimeline>
  ) : (
    <TimelineControls>{children}</TimelineControls>
  );
}

/** Pause, step, speed, scrub and return to the present. */
function TimelineControls({ children }: { children?: ReactNode }): ReactNode {
  const { time } = useWorkbench();
  const { paused, speed, live } = useTimeState();
  const isIdle = useRunStatus(({ phase }) => phase === 'idle');
  const isStopped = useRunStatus(({ phase }) => phase === 'ended');
  const isOffline = useRunStatus(({ phase }) => phase === 'reconnecting');
  const isLive = live && !paused;
  return (
    <div role="group" aria-label="Timeline" className={bar}>
      <div className="flex">
        <CommandButton id={paused ? 'resume' : 'pause'} />
        <CommandButton id="stepBack" />
        <CommandButton id="stepForward" />
      </div>
      <select
        aria-label="Speed"
        className="input h-6 w-auto px-0.5"
        value={speed}
        onChange={({ target }) => time.setPace({ speed: Number(target.value) })}
      >
        {speeds.map((choice) => (
          <option key={choice} value={choice}>
            {choice}×
          </option>
        ))}
      </select>
      <div className="flex min-w-0 grow basis-0 items-center gap-2 max-sm:order-last max-sm:basis-full max-sm:pb-1">
        <HistoryStart />
        <Scrubber disabled={isIdle} />
        <RunClock />
      </div>
      <Button
        small
        tone={isLive ? 'quiet' : 'plain'}
        disabled={isIdle && isLive}
        title={isLive ? undefined : 'Return to the present (L)'}
        className="w-18 max-sm:mr-auto"
        onClick={() => time.resumeLive()}
      >
        {isLive && (
          <span
            className={clsx('size-2 rounded-full', isIdle || isStopped || isOffline ? 'bg-wire' : 'bg-good')}
          />
        )}
        {isLive ? (isStopped ? 'Ended' : isOffline ? 'Offline' : 'Live') : 'Go live'}
      </Button>
      {children}
    </div>
  );
}
