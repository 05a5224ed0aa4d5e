import { expect, it } from 'vitest';
import { expectStateMatchesBroker, startBuiltinRun } from '@/test/support/runs/builtin';

// server/rabbitmq/streams.integration.test.ts has the cases that also run on RabbitMQ.

const queues = [{ name: 's', arguments: { 'x-queue-type': 'stream' } }];
const reader = (offset) => ({
  name: 'c',
  queue: 's',
  mode: 'by-hand',
  prefetch: 5,
  autostart: false,
  arguments: { 'x-stream-offset': offset },
});

it('starts a consumer at an age, and keeps transient messages through a restart', async () => {
  const test = await startBuiltinRun({ queues, consumers: [reader('1h')] });
  for (const body of 'abc') {
    await test.publish('s', body);
    await test.step({ do: 'wait', ms: 25 * 60_000 });
  }
  await test.step({ do: 'restart' });
  await test.step({ do: 'start', consumer: 'c' });
  expect(await test.step({ do: 'received', consumer: 'c' })).toMatchObject([{ body: 'b' }, { body: 'c' }]);
  expect(test.depth('s')).toBe(3);
  expectStateMatchesBroker(test);
});

it("takes a deleted stream's messages and deliveries off the broker's total", async () => {
  const test = await startBuiltinRun({ queues, consumers: [{ ...reader('first'), autostart: true }] });
  for (const body of 'abc') await test.publish('s', body);
  await test.step({ do: 'ack', consumer: 'c' });
  expect([test.broker.copyCount, test.run.state.copies.size]).toEqual([5, 5]);
  await test.apply({});
  expect([test.broker.copyCount, test.run.state.copies.size]).toEqual([0, 0]);
});
