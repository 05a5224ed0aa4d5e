import { Pause, Play, StepForward } from 'lucide-react';
import { useEffect, useRef, type ReactNode } from 'react';
import { IconButton } from '../ui/button';
import { player } from './player';
import { setPace, stepClock, useSession } from './session';

const speeds = [0.1, 0.25, 0.5, 1, 2, 5, 10, 25, 100];

function Time(): ReactNode {
  const text = useRef<HTMLSpanElement>(null);
  useEffect(
    () =>
      player.onFrame(({ playhead }) => {
        const time = `${(playhead / 1000).toFixed(1)} s`;
        if (text.current && text.current.textContent !== time) text.current.textContent = time;
      }),
    [],
  );
  return (
    <span
      ref={text}
      role="timer"
      aria-label="Time of the run"
      className="mr-1 font-mono text-[12px] text-muted"
    />
  );
}

/** Pauses, steps and speeds up the built-in broker's clock. */
export function ClockControls(): ReactNode {
  const { pace, phase, brokers, broker } = useSession();
  if (!brokers.find(({ name }) => name === broker)?.virtual) return null;
  return (
    <div role="group" aria-label="Clock" className="ml-auto flex items-center gap-1">
      {pace.paused && (
        <span className="mr-1 rounded bg-caution-well px-1.5 py-px text-[12px] font-medium text-caution">
          Paused
        </span>
      )}
      <Time />
      <IconButton
        label={pace.paused ? 'Resume' : 'Pause'}
        icon={pace.paused ? Play : Pause}
        onClick={() => setPace({ paused: !pace.paused })}
      />
      <IconButton
        label="Step forward"
        title="While paused, go on to the next event"
        icon={StepForward}
        disabled={!pace.paused || phase !== 'running'}
        onClick={stepClock}
      />
      <select
        aria-label="Speed"
        className="input h-6 w-auto px-0.5"
        value={pace.speed}
        onChange={({ target }) => setPace({ speed: Number(target.value) })}
      >
        {speeds.map((speed) => (
          <option key={speed} value={speed}>
            {speed}×
          </option>
        ))}
      </select>
    </div>
  );
}
