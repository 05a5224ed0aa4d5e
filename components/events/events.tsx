import type { ReactNode } from 'react';
import { useMoment } from '../run/player';
import { lazyComponent } from '../ui/on-demand';
import { EmptyState } from '../ui/prose';

const EventList = lazyComponent(async () => (await import('./rows')).EventList);

/** The run's event log up to the playhead, newest first. */
export function EventsPanel(): ReactNode {
  if (useMoment().timeline.entries.length > 0) return <EventList />;
  return <EmptyState>Nothing yet. The first Send declares the drawing on the broker and starts the run.</EmptyState>;
}
