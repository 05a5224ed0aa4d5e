import { useEffect, useState, type ReactNode } from 'react';
import { useRunStatus, useWorkbench } from '@/components/state/hooks';
import { lazyModule, useLazyModule } from '@/components/ui/lazy';

/** Long enough for one summary to be read out before the next. */
const INTERVAL_MS = 5_000;

const summaryModule = lazyModule(() => import('@/lib/events/summary'));

/** Summarises the latest events for a screen reader, in one sentence every few seconds. */
export function Announcer(): ReactNode {
  const { player } = useWorkbench();
  const [{ text, serial }, setAnnouncement] = useState({ text: '', serial: 0 });
  useLazyModule(
    summaryModule,
    useRunStatus(({ phase }) => phase !== 'idle'),
  );
  useEffect(() => {
    let announced = player.shown;
    const timer = setInterval(() => {
      const { timeline, position } = player.shown;
      const from = Math.max(
        0,
        (timeline === announced.timeline ? announced.position : 0) - timeline.first.position,
      );
      const summary = summaryModule
        .current()
        ?.summariseEvents(
          timeline.entries
            .slice(from, Math.max(0, position - timeline.first.position))
            .map((entry) => entry.logged),
        );
      announced = player.shown;
      if (summary) setAnnouncement((previous) => ({ text: summary, serial: previous.serial + 1 }));
    }, INTERVAL_MS);
    return () => clearInterval(timer);
  }, [player]);
  return (
    <div role="status" aria-label="What has just happened" className="sr-only">
      <p key={serial}>{text}</p>
    </div>
  );
}
