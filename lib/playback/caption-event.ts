import type { RunEvent } from '@/lib/events/event-types';
import type { FilteredEvents } from './event-filter';

/**
 * The event that a one-line caption shows: the latest of those listed. RabbitMQ may confirm a message before
 * or after it delivers it, so a confirm does not replace an event that is shown at the same time.
 */
export function captionEvent({ count, scheduled }: ReturnType<FilteredEvents['at']>): RunEvent | undefined {
  const latest = scheduled(count - 1);
  for (let index = count - 1; index >= 0; index--) {
    const entry = scheduled(index);
    if (!entry || entry.event.at !== latest?.event.at) break;
    if (entry.logged.type !== 'confirmed') return entry.logged;
  }
  return latest?.logged;
}
