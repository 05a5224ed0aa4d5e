import { expect, it } from 'vitest';
import { describeEvent } from '@/lib/events/describe-event';
import { buildMessageStory } from '@/lib/explain/message-story';
import { FilteredEvents } from '@/lib/playback/event-filter';
import { startBuiltinRun } from '@/test/support/runs/builtin';
import { timelineOf } from '@/test/support/runs/playback';

/** The list of events, and the end of a queued message's story, after an edit. */
async function afterEdit(change) {
  const { run, step } = await startBuiltinRun({ rabbitmq: '4.3', queues: [{ name: 'q' }] });
  await step({ do: 'publish', routing_key: 'q' });
  await run.apply({ ...run.state.document, ...change });
  const timeline = timelineOf(run);
  const { count, scheduled } = new FilteredEvents({}).at(timeline, timeline.positionAt(Infinity));
  return {
    listed: Array.from({ length: count }, (_, index) => describeEvent(scheduled(index).logged)),
    why: buildMessageStory(timeline, 1).copies[0].entries.at(-1).text,
  };
}

it('records a change of version as one', async () => {
  const { listed, why } = await afterEdit({ rabbitmq: '3.13' });
  expect(listed.slice(-3)).toEqual([
    { verb: 'deleted', detail: 'queue q, by the change to RabbitMQ 3.13' },
    { verb: 'new version', detail: expect.stringContaining('from RabbitMQ 4.3 to 3.13') },
    { verb: 'declared', detail: 'queue q' },
  ]);
  expect(why).toContain('deleted by the change to RabbitMQ 3.13');
});

it('names no version for another edit', async () => {
  const { listed, why } = await afterEdit({ queues: [] });
  expect(listed.map(({ verb }) => verb)).not.toContain('new version');
  expect(why).toContain('deleted by an edit');
});
