import type { ReactNode } from 'react';
import { useRunStatus, useShownPosition } from '@/components/state/hooks';
import { EmptyState } from '@/components/ui/prose';
import { EventList } from './event-list';

/** The run's event log up to the playhead, newest first. */
export function EventsPanel(): ReactNode {
  const { phase, endReason } = useRunStatus();
  if (useShownPosition().timeline.entries.length > 0) return <EventList />;
  return (
    <EmptyState>
      {phase === 'idle'
        ? 'Nothing yet. The first Send declares the drawing on the broker and starts the run.'
        : phase === 'ended'
          ? `The run ended before any event reached this page. ${endReason}`
          : 'The run is starting…'}
    </EmptyState>
  );
}
