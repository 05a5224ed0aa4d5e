import { expect, it } from 'vitest';
import { limits } from '@/lib/document/limits';
import { startBuiltinRun } from '@/test/support/runs/builtin';
import { fairShare, enforceHistoryBudget } from './history-budget';

it('leaves small sizes unchanged, and divides the rest of the budget equally', () => {
  expect(fairShare([10, 500, 20, 300], 430)).toBe(200);
  expect(fairShare([10, 20], 30)).toBe(Infinity);
});

it('keeps the runs of a server within one budget, without changing their counts or trimming a quiet run', async () => {
  const parts = {
    queues: [{ name: 'q' }],
    producers: [{ name: 'p', exchange: '', routing_key: 'q', body: 'x'.repeat(25_000) }],
    consumers: [{ name: 'c', queue: 'q' }],
  };
  const [quiet, ...busy] = await Promise.all([1, 2, 3].map(() => startBuiltinRun(parts)));
  await quiet.step({ do: 'send', producer: 'p' });
  for (const { step } of busy) await step({ do: 'send', producer: 'p', count: 3_000 });
  const runs = [quiet, ...busy].map(({ run }) => run);
  const total = () => runs.reduce((sum, { historySize }) => sum + historySize, 0);
  expect(total()).toBeGreaterThan(limits.serverEvents);

  enforceHistoryBudget(runs);
  expect(total()).toBeLessThanOrEqual(limits.serverEvents);
  expect(quiet.run.log.firstSeq).toBe(1);
  expect(await quiet.step({ do: 'received', consumer: 'c' })).toHaveLength(1);
  expect(await busy[0].step({ do: 'counts', consumer: 'c' })).toEqual({ received: 3_000 });
  await expect(busy[0].step({ do: 'received', consumer: 'c' })).rejects.toThrow(
    'Consumer "c" got 3000 messages, and a "received" step cannot list so many while memory is this short.',
  );
  await busy[0].step({ do: 'send', producer: 'p' });
  expect(await busy[0].step({ do: 'received', consumer: 'c' })).toHaveLength(1);
});
