import type { RunEvent } from './events';
import { describeEvent, isMishap } from './words';

const MOST_PARTS = 6;

/** Many events in one sentence: how many of each kind, and where. Mishaps come first. */
export function summarise(events: RunEvent[]): string {
  const [mishaps, others] = [new Map<string, number>(), new Map<string, number>()];
  for (const event of events) {
    const place =
      event.type === 'delivered'
        ? ` to ${event.consumer}`
        : event.type === 'acked'
          ? ` by ${event.consumer}`
          : 'copy' in event && 'queue' in event
            ? ` in ${event.queue}`
            : '';
    if (place === '' && event.type !== 'published' && !isMishap(event)) continue;
    const counts = isMishap(event) ? mishaps : others;
    const words = describeEvent(event).verb + place;
    counts.set(words, (counts.get(words) ?? 0) + 1);
  }
  const parts = [...mishaps, ...others].map(([words, count]) => `${count} ${words}`);
  return parts.length === 0
    ? ''
    : `${parts.slice(0, MOST_PARTS).join(', ')}${parts.length > MOST_PARTS ? ', and more' : ''}.`;
}
