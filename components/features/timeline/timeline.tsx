import clsx from 'clsx';
import { Pause, Play, StepBack, StepForward } from 'lucide-react';
import type { ReactNode } from 'react';
import { useIsViewer, useLayout, useRunStatus, useTimeState, useWorkbench } from '@/components/state/hooks';
import { Button, IconButton } from '@/components/ui/button';
import { lazyComponent } from '@/components/ui/lazy';

const RunPosition = lazyComponent(async () => (await import('./run-position')).RunPosition);

const speeds = [0.1, 0.25, 0.5, 1, 2, 5, 10, 25, 100];

const stalledLabels: Partial<Record<string, string>> = { ended: 'Stopped', reconnecting: 'Offline' };

const stalledStates: Partial<Record<string, string>> = {
  idle: 'Idle',
  ended: 'Ended',
  reconnecting: 'Offline',
};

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
  const { time, run } = useWorkbench();
  // A fixed drawing has no shortcuts, and shows all controls at once so that starting a run moves nothing.
  const isFixed = useLayout((state) => state.isFixed);
  const named = (label: string, key: string): { label: string; title: string } => ({
    label,
    title: isFixed ? label : `${label} (${key})`,
  });
  const { paused, speed, live } = useTimeState();
  const phase = useRunStatus((status) => status.phase);
  const isLive = live && !paused;
  const stalled = stalledStates[phase];
  return (
    <>
      <IconButton
        {...named(paused ? 'Resume' : 'Pause', 'K')}
        icon={paused ? Play : Pause}
        onClick={() => time.setPace({ paused: !paused })}
      />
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
      {(phase !== 'idle' || isFixed) && (
        <>
          <div className="flex">
            <IconButton
              {...named('Step back', ',')}
              icon={StepBack}
              disabled={phase === 'idle'}
              onClick={() => time.stepBack()}
            />
            <IconButton
              {...named('Step forward', '.')}
              icon={StepForward}
              disabled={phase === 'idle'}
              onClick={() => run.stepToNextEvent()}
            />
          </div>
          <div className="flex min-w-0 grow basis-0 items-center gap-2 max-sm:order-last max-sm:basis-full max-sm:pb-1">
            <RunPosition />
          </div>
          <Button
            small
            tone={isLive ? 'quiet' : 'plain'}
            title={isLive ? undefined : named('Return to the present', 'L').title}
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
