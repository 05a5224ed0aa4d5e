import { expect, it } from 'vitest';
import { brokerProfile } from '@/lib/semantics/version-profile';
import { startBuiltinRun } from '@/test/support/runs/builtin';
import { timelineOf } from '@/test/support/runs/playback';
import { buildMessageStory } from './message-story';

const quorum = (settings = {}) => [{ name: 'q', arguments: { 'x-queue-type': 'quorum', ...settings } }];
const consumers = [{ name: 'c', queue: 'q', mode: 'by-hand' }];
const publish = (properties = {}) => ({ do: 'publish', routing_key: 'q', properties });

/** The first message's first copy after these steps, with its sentences as one text. */
async function storyAfter(document, steps, profileOfVhost = undefined) {
  const played = await startBuiltinRun(document);
  for (const step of steps) await played.step(step);
  const [copy] = buildMessageStory(timelineOf(played.run), 1, Infinity, profileOfVhost).copies;
  return { ...copy, text: copy.entries.map(({ text }) => text).join(' ') };
}

it.each([
  ['4.3', 'nack', 'On RabbitMQ 4.3, a nack is not a failed delivery, so it does not count'],
  ['4.3', 'reject', '`c` requeued it. That counts towards the delivery limit of 20.'],
  ['4.2', 'nack', '`c` nacked it, with requeue. That counts towards the delivery limit of 20.'],
  ['3.13', 'nack', 'The queue has no delivery limit, so it goes to the back.'],
])('on %s, explains a %s', async (rabbitmq, action, expected) => {
  const steps = [publish(), { do: action, consumer: 'c', requeue: true }];
  expect((await storyAfter({ rabbitmq, queues: quorum(), consumers }, steps)).text).toContain(expected);
});

it.each([
  ['4.3', 'serves the highest priority first. This message has 40, which counts as the maximum of 31'],
  ['4.0', '40 is high'],
  ['3.13', 'ignores priorities'],
])('on %s, explains a priority', async (rabbitmq, expected) => {
  const { text } = await storyAfter({ rabbitmq, queues: quorum() }, [publish({ priority: 40 })]);
  expect(text).toContain(expected);
});

it("follows a real broker's version instead of the document's", async () => {
  const document = { rabbitmq: '4.3', queues: quorum() };
  const { text } = await storyAfter(document, [publish({ priority: 3 })], () => brokerProfile('4.2.1'));
  expect(text).toContain('On RabbitMQ 4.2, a quorum queue has two priorities');
});

it('explains a delayed retry', async () => {
  const queues = quorum({ 'x-delayed-retry-type': 'all', 'x-delayed-retry-min': 2000 });
  const steps = [publish(), { do: 'reject', consumer: 'c', requeue: true }];
  const delayed = await storyAfter({ rabbitmq: '4.3', queues, consumers }, steps);
  expect(delayed.text).toMatch(/Delayed retry holds it back for 2 s.$/);
  expect(delayed.location).toEqual({ keptAs: 'delayed' });
  const due = await storyAfter({ rabbitmq: '4.3', queues, consumers }, [...steps, { do: 'wait', ms: 2500 }]);
  expect(due.text).toContain('its retry delay is over. Redelivered to `c`.');
});

it("explains a timeout by the consumer's own setting", async () => {
  const own = [{ ...consumers[0], arguments: { 'x-consumer-timeout': 1000 } }];
  const document = { rabbitmq: '4.3', queues: quorum({ 'x-consumer-timeout': 9000 }), consumers: own };
  const { text } = await storyAfter(document, [publish(), { do: 'wait', ms: 1500 }]);
  expect(text).toContain('`c` held it for longer than the consumer timeout of 1 s.');
});

it('explains a dead letter that the queue holds', async () => {
  const queues = quorum({
    'x-dead-letter-exchange': 'amq.fanout',
    'x-dead-letter-strategy': 'at-least-once',
    'x-overflow': 'reject-publish',
  });
  const { text, location } = await storyAfter({ queues, consumers }, [
    publish(),
    { do: 'nack', consumer: 'c' },
  ]);
  expect(text).toMatch(/Nacked by `c`, without requeue.*Held in `q`: nothing at its dead-letter exchange/);
  expect(text).toContain('length limit, which a quorum queue can exceed by a message');
  expect(location).toEqual({ keptAs: 'dead-letter' });
});

it('names the operator policy whose limit applied', async () => {
  const value = { pattern: '^q$', 'apply-to': 'queues', definition: { 'max-length': 1 } };
  const document = {
    queues: [{ name: 'q', arguments: { 'x-max-length': 5 } }],
    parameters: [{ component: 'operator_policy', name: 'cap', value }],
  };
  const { text } = await storyAfter(document, [publish(), publish()]);
  expect(text).toContain('holds at most 1 message (set by the operator policy `cap`)');
});
