import { expect, it } from 'vitest';
import { startBuiltinRun } from '@/test/support/runs/builtin';

// In both cases the bodies are under 500 MiB, but their JSON is over it.
const large = [
  ['bodies that JSON must escape', { body: '\x01'.repeat(1_000_000) }, 90],
  ['large headers', { headers: { note: '\x01'.repeat(50_000) } }, 1_800],
];

const sending = (producer, more = {}) => ({
  queues: [{ name: 'q' }],
  producers: [{ name: 'p', exchange: '', routing_key: 'q', ...producer }],
  ...more,
});

it.each(large)(
  'refuses to drain too many messages with %s, and takes none',
  async (_what, producer, count) => {
    const { step } = await startBuiltinRun(sending(producer));
    for (const half of [Math.ceil(count / 2), Math.floor(count / 2)])
      await step({ do: 'send', producer: 'p', count: half });
    await expect(step({ do: 'drain', queue: 'q' }).then(({ length }) => length)).rejects.toThrow(
      'Queue "q" holds more than the 500 MiB that a "drain" step can list, so no message was taken.',
    );
    expect(await step({ do: 'depth', queue: 'q' })).toBe(count);
  },
);

it('measures a "received" list as JSON too', async () => {
  const [[, producer, count]] = large;
  const { step } = await startBuiltinRun(sending(producer, { consumers: [{ name: 'c', queue: 'q' }] }));
  await step({ do: 'send', producer: 'p', count });
  await expect(step({ do: 'received', consumer: 'c' }).then(({ length }) => length)).rejects.toThrow(
    'Consumer "c" got 90 messages, and a "received" step lists at most 500 MiB.',
  );
});
