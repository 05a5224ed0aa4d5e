import { expect, it } from 'vitest';
import { startBuiltinRun } from '@/test/support/runs/builtin';

const many = (length, make) => Array.from({ length }, (_, index) => make(index));

const sending = (producer, more = {}) => ({
  queues: [{ name: 'q' }],
  producers: [{ name: 'p', exchange: '', routing_key: 'q', ...producer }],
  ...more,
});

/**
 * Runs some work, and returns the log's last sequence number at each point where the work yielded to the
 * event loop.
 */
async function yieldsDuring({ run }, work) {
  const seqs = [];
  const timer = setInterval(() => seqs.push(run.log.lastSeq));
  await work().finally(() => clearInterval(timer));
  return seqs.filter((seq) => seq < run.log.lastSeq);
}

it.each(['confirm-async', 'confirm-each'])(
  'yields to the event loop in a long send with %s, and loses nothing',
  async (safety) => {
    const model = await startBuiltinRun({
      exchanges: [{ name: 'x', type: 'fanout' }],
      queues: many(30, (index) => ({ name: `q${index}` })),
      bindings: many(30, (index) => ({ source: 'x', destination: `q${index}` })),
      producers: [{ name: 'p', exchange: 'x', safety }],
    });
    const yields = await yieldsDuring(model, () => model.step({ do: 'send', producer: 'p', count: 3_000 }));
    expect(yields.length).toBeGreaterThan(0);
    expect(await model.step({ do: 'counts', producer: 'p' })).toEqual({ sent: 3_000, confirmed: 3_000 });
    expect(model.depth('q29')).toBe(3_000);
  },
);

it('refuses a send whose messages are too large in total, and sends none of them', async () => {
  const { step, depth } = await startBuiltinRun(sending({ body: `${'x'.repeat(1_000_000)}{{n}}` }));
  await expect(step({ do: 'send', producer: 'p', count: 300 })).rejects.toThrow(
    'Producer "p" may make at most 256 MiB of messages at once.',
  );
  expect(depth('q')).toBe(0);
});

it('sends the same amount when the messages share one body, but refuses to list them', async () => {
  const consumers = [{ name: 'c', queue: 'q' }];
  const { step } = await startBuiltinRun(sending({ body: 'x'.repeat(1_000_000) }, { consumers }));
  expect(await step({ do: 'send', producer: 'p', count: 300 })).toBe('confirmed');
  await expect(step({ do: 'received', consumer: 'c' })).rejects.toThrow(
    'Consumer "c" got 300 messages, and a "received" step lists at most 256 MiB.',
  );
});

it('refuses a body that its placeholders make too long', async () => {
  const { step } = await startBuiltinRun(
    sending({ routing_key: 'k'.repeat(255), body: '{{key}}'.repeat(140_000) }),
  );
  await expect(step({ do: 'send', producer: 'p' })).rejects.toThrow('at most 1,048,576 characters');
});

it('validates every routing key, and validates a message again after its exchange is deleted', async () => {
  const producers = [{ name: 'p', exchange: 'x' }];
  const { step, apply } = await startBuiltinRun({ exchanges: [{ name: 'x', type: 'fanout' }], producers });
  expect(await step({ do: 'send', producer: 'p' })).toBe('confirmed');
  expect(await step({ do: 'send', producer: 'p', routing_key: 'k'.repeat(256) })).toBe('error 406');
  await apply({ producers });
  expect(await step({ do: 'send', producer: 'p' })).toBe('error 404');
});
