import { useEffect, useRef, type ReactNode } from 'react';
import { useShownPosition, useWorkbench } from '@/components/state/hooks';
import { formatSeconds } from '@/components/ui/prose';
import { Scrubber } from './scrubber';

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
      History begins <br /> at {formatSeconds(timeline.since, 1)}
    </span>
  );
}

/** The playhead's place in the run, as a slider and as a time. */
export function RunPosition({ readOnly }: { readOnly?: boolean }): ReactNode {
  return (
    <>
      <HistoryStart />
      <Scrubber readOnly={readOnly} />
      <RunClock />
    </>
  );
}
