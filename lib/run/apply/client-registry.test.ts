import { describe, expect, it } from 'vitest';
import { startBuiltinRun } from '@/test/support/runs/builtin';

const reader = { name: 'c', queue: 'q', mode: 'by-hand' };
const whole = { queues: [{ name: 'q' }], consumers: [reader] };

describe.each([
  ['its queue', { consumers: [{ ...reader, queue: undefined }] }],
  ['the consumer', { queues: whole.queues }],
  ['both', {}],
])('after deleting %s is undone', (_what, without) => {
  it.each([
    ['cancel', 1],
    ['pause', 1],
    ['crash', 1],
    ['start', 0],
  ])('a consumer whose last step was %s leaves %i ready', async (action, ready) => {
    const { step, apply, publish, depth } = await startBuiltinRun(whole);
    await step({ do: action, consumer: 'c' });
    await apply(without);
    await apply(whole);
    await publish('q');
    expect(depth('q')).toBe(ready);
    await step({ do: 'start', consumer: 'c' });
    expect(depth('q')).toBe(0);
  });
});

it('starts a new consumer when it gets a queue, even if a stopped consumer had the same name', async () => {
  const { step, apply, publish, depth } = await startBuiltinRun(whole);
  await step({ do: 'cancel', consumer: 'c' });
  await apply({ queues: whole.queues });
  await apply({ queues: whole.queues, consumers: [{ ...reader, queue: undefined }] });
  await apply(whole);
  await publish('q');
  expect(depth('q')).toBe(0);
});
