import { describeEvent } from './describe-event';
import { isFailureEvent } from './vocabulary';
import type { RunEvent } from './event-types';

const MAX_PARTS = 6;

interface Part {
  text: string;
  count: number;
  isFailure: boolean;
}

function placeOf(event: RunEvent): string | undefined {
  if (event.type === 'delivered' || event.type === 'acked') return event.consumer;
  return 'copy' in event && 'queue' in event ? event.queue : undefined;
}

/**
 * Describing every event of a busy run would drop frames, so the most common events use their type as the
 * verb.
 */
function verbOf(event: RunEvent): string {
  const { type } = event;
  const isPlain =
    type === 'published' ||
    type === 'delivered' ||
    (type === 'queued' && !event.from) ||
    (type === 'acked' && !event.outcome);
  return isPlain ? type : describeEvent(event).verb;
}

/** Summarises many events in one sentence: how many of each kind, and where. Failures come first. */
export function summariseEvents(events: RunEvent[]): string {
  const parts: Part[] = [];
  const byVerb = new Map<string, Map<string | undefined, Part>>();
  for (const event of events) {
    const place = placeOf(event);
    if (place === undefined && event.type !== 'published' && !isFailureEvent(event)) continue;
    const verb = verbOf(event);
    let byPlace = byVerb.get(verb);
    if (!byPlace) byVerb.set(verb, (byPlace = new Map()));
    let part = byPlace.get(place);
    if (!part) {
      const preposition = event.type === 'delivered' ? 'to' : event.type === 'acked' ? 'by' : 'in';
      part = {
        text: place === undefined ? verb : `${verb} ${preposition} ${place}`,
        count: 0,
        isFailure: isFailureEvent(event),
      };
      byPlace.set(place, part);
      parts.push(part);
    }
    part.count++;
  }
  const phrases = parts
    .sort((a, b) => Number(b.isFailure) - Number(a.isFailure))
    .map(({ count, text }) => `${count} ${text}`);
  return phrases.length === 0
    ? ''
    : `${phrases.slice(0, MAX_PARTS).join(', ')}${phrases.length > MAX_PARTS ? ', and more' : ''}.`;
}
