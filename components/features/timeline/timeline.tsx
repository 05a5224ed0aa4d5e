import clsx from 'clsx';
import type { ReactNode } from 'react';
import { CommandButton } from '@/components/features/commands/command-controls';
import { useIsViewer, useRunStatus, useTimeState, useWorkbench } from '@/components/state/hooks';
import { Button } from '@/components/ui/button';
import { lazyComponent } from '@/components/ui/lazy';

const RunPosition = lazyComponent(async () => (await import('./run-position')).RunPosition);

const speeds = [0.1, 0.25, 0.5, 1, 2, 5, 10, 25, 100];

const stalledLabels: Partial<Record<string, string>> = { ended: 'Stopped', reconnecting: 'Offline' };

/** The timeline of a viewer, which shows the presenter's playhead and has no controls. */
function ViewerTimeline(): ReactNode {
  const { paused, speed, live } = useTimeState();
  const isIdle = useRunStatus(({ phase }) => phase === 'idle');
  const stalled = useRunStatus(({ phase }) => stalledLabels[phase]);
  const state = isIdle ? 'Not running' : (stalled ?? (paused ? 'Paused' : live ? 'Live' : 'Replay'));
  return (
    <>
      <span className="min-w-14 pl-1 text-[12px] font-medium whitespace-nowrap">
        {state}
        {speed !== 1 && ` · ${speed}×`}
      </span>
      <div className="flex min-w-0 grow basis-0 items-center gap-2">
        {!isIdle && <RunPosition readOnly />}
      </div>
    </>
  );
}

/** Pause, step, speed, scrub and return to the present. Before a run, there are only the pause and the speed. */
function TimelineControls(): ReactNode {
  const { time } = useWorkbench();
  const { paused, speed, live } = useTimeState();
  const phase = useRunStatus((status) => status.phase);
  const isLive = live && !paused;
  const stalled = phase === 'ended' ? 'Ended' : phase === 'reconnecting' ? 'Offline' : undefined;
  return (
    <>
      <CommandButton id={paused ? 'resume' : 'pause'} />
      <select
        aria-label="Speed"
        className="input h-6 w-auto shrink-0 px-0.5"
        value={speed}
        onChange={({ target }) => time.setPace({ speed: Number(target.value) })}
      >
        {speeds.map((choice) => (
          <option key={choice} value={choice}>
            {choice}×
          </option>
        ))}
      </select>
      {phase !== 'idle' && (
        <>
          <div className="flex">
            <CommandButton id="stepBack" />
            <CommandButton id="stepForward" />
          </div>
          <div className="flex min-w-0 grow basis-0 items-center gap-2 max-sm:order-last max-sm:basis-full max-sm:pb-1">
            <RunPosition />
          </div>
          <Button
            small
            tone={isLive ? 'quiet' : 'plain'}
            title={isLive ? undefined : 'Return to the present (L)'}
            className="w-16"
            onClick={() => time.resumeLive()}
          >
            {isLive && <span className={clsx('size-2 rounded-full', stalled ? 'bg-wire' : 'bg-good')} />}
            {isLive ? (stalled ?? 'Live') : 'Go live'}
          </Button>
        </>
      )}
    </>
  );
}

export function Timeline({ className, children }: { className: string; children?: ReactNode }): ReactNode {
  return (
    <div role="group" aria-label="Timeline" className={clsx('flex items-center gap-x-1.5', className)}>
      {useIsViewer() ? <ViewerTimeline /> : <TimelineControls />}
      {children}
    </div>
  );
}
