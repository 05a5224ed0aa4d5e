import { expect } from 'vitest';
import { buildMessageStory } from '../../../lib/explain/message-story';
import { queuesReached } from '../../../lib/semantics/routing/explain-route';
import { timelineOf } from './playback';

/**
 * Asserts that each message's explanation names exactly the queues that it reached, and places each copy
 * where the run has it.
 */
export function expectExplanationsMatchLog(run) {
  const [timeline, events] = [timelineOf(run), run.log.after(0)];
  for (const message of timeline.published.keys()) {
    const { routings, copies, entries } = buildMessageStory(timeline, message);
    const explained = routings.flatMap(({ from, stops }) =>
      queuesReached(stops).map((queue) => `${from?.copy} ${queue}`),
    );
    const arrivals = events.filter(
      (event) =>
        event.message === message &&
        (['queued', 'turned-away'].includes(event.type) || event.reason === 'cycle'),
    );
    expect(explained.sort()).toEqual(arrivals.map(({ from, queue }) => `${from?.copy} ${queue}`).sort());

    for (const { copy, location, entries: own } of copies) {
      const kept = run.state.copies.get(copy);
      const queue = run.state.queue(own[0].event.vhost, own[0].event.queue);
      const keptAs = queue?.delayed.has(copy)
        ? 'delayed'
        : queue?.deadLetters.has(copy)
          ? 'dead-letter'
          : undefined;
      expect(location).toEqual(kept && { consumer: kept.consumer, keptAs });
      if (!location)
        expect(own.at(-1).text).toMatch(/forgets it|is gone|It goes to|Dropped|Purged|Taken|Lost with/);
    }
    if (copies.length === 0)
      expect(entries.map(({ text }) => text).join()).toMatch(/Dropped at|Returned from|Refused/);
  }
}
