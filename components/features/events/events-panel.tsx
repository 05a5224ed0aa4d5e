import type { ReactNode } from 'react';
import { useShownPosition } from '@/components/state/hooks';
import { lazyComponent } from '@/components/ui/lazy';
import { EmptyState } from '@/components/ui/prose';

const EventList = lazyComponent(async () => (await import('./event-list')).EventList);

/** The run's event log up to the playhead, newest first. */
export function EventsPanel(): ReactNode {
  if (useShownPosition().timeline.entries.length > 0) return <EventList />;
  return (
    <EmptyState>
      Nothing yet. The first Send declares the drawing on the broker and starts the run.
    </EmptyState>
  );
}
