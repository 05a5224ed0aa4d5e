import { expect, it } from 'vitest';
import { playScript } from '@/lib/run/play-script';
import { generate } from '@/test/differential/generate';
import { startBuiltinRun } from '@/test/support/runs/builtin';
import { expectExplanationsMatchLog } from '@/test/support/runs/explanations';
import { timelineOf } from '@/test/support/runs/playback';
import { buildMessageStory, storyTimeFor } from './message-story';

const lastExplanation = (run) => {
  const { entries, copies } = buildMessageStory(timelineOf(run), 1);
  return (copies.at(-1)?.entries ?? entries.filter(({ isFailure }) => isFailure)).at(-1).text;
};

it('agrees with where messages went in generated runs', { timeout: 60_000 }, async () => {
  for (let seed = 1; seed <= 200; seed++) {
    const json = generate(seed);
    // The explanation of a consistent-hash exchange gives its weights, and names no queue.
    if (json.exchanges.some(({ type }) => type === 'x-consistent-hash')) continue;
    const { run, document } = await startBuiltinRun(json);
    await playScript(run, document.script);
    expectExplanationsMatchLog(run);
  }
});

const toSelf = { 'x-dead-letter-exchange': '', 'x-dead-letter-routing-key': 'q' };

it.each([
  [
    { 'x-message-ttl': 1500 },
    {},
    "Expired in `q`: the queue's TTL is 1.5 s. `q` has no dead-letter exchange, so it is gone.",
  ],
  [{ 'x-message-ttl': 1500 }, { properties: { expiration: 20 } }, 'its own expiration is 20 ms'],
  [{ 'x-max-length': 0 }, {}, 'Pushed out of `q`, which holds at most 0 messages'],
  [
    { 'x-max-length-bytes': 0, 'x-overflow': 'reject-publish' },
    {},
    'Refused by `q`, which holds at most 0 bytes and has the overflow reject-publish.',
  ],
  [
    { 'x-max-length': 0, 'x-dead-letter-exchange': 'none' },
    {},
    'the dead-letter exchange of `q` does not exist',
  ],
  [
    { 'x-max-length': 0, 'x-dead-letter-exchange': 'amq.topic' },
    {},
    'Dropped at `amq.topic`: nothing there leads to a queue',
  ],
  [{ 'x-max-length': 0, ...toSelf }, {}, 'Dropped before `q`: it has died there before'],
  [{ 'x-expires': 50 }, {}, 'Lost with `q`, which was deleted by the broker: it went unused'],
  [{}, { exchange: 'amq.direct' }, 'Dropped at `amq.direct`: it reaches no queue, and is not mandatory.'],
])('names the place and the rule when a message vanishes: %j %j', async (args, message, explanation) => {
  const { run, publish, step } = await startBuiltinRun({ queues: [{ name: 'q', arguments: args }] });
  await publish('q', 'm', message);
  await step({ do: 'wait', ms: 2000 });
  expect(lastExplanation(run)).toContain(explanation);
});

it('explains by the bindings that there were when the message was sent', async () => {
  const boundBy = (routing_key) => ({
    queues: [{ name: 'q' }],
    bindings: [{ source: 'amq.topic', destination: 'q', routing_key }],
  });
  const { run, publish, apply } = await startBuiltinRun(boundBy('old'));
  await publish('new', 'm', { exchange: 'amq.topic' });
  await apply(boundBy('new'));
  await publish('new', 'm', { exchange: 'amq.topic' });
  const reasons = [1, 2].map((message) =>
    buildMessageStory(timelineOf(run), message).routings[0].stops[0].choices.map(({ reason }) => reason),
  );
  expect(reasons).toEqual([['Word 1 is `new`, not `old`.'], ['Every word fits.']]);
});

it('includes the publish of every message whose dot is on the canvas', async () => {
  const { run, step } = await startBuiltinRun({
    queues: [{ name: 'q' }],
    producers: [{ name: 'p', exchange: '', routing_key: 'q', rate: 10, count: 5 }],
  });
  await step({ do: 'repeat', producer: 'p' });
  await step({ do: 'wait', ms: 1000 });
  const timeline = timelineOf(run);
  const early = timeline.dots.filter(
    ({ message, start }) => !buildMessageStory(timeline, message, start).published,
  );
  expect(early).not.toEqual([]);
  for (const { message, start } of early)
    expect(
      buildMessageStory(timeline, message, storyTimeFor(timeline, message, start)).published.message,
    ).toBe(message);
});
