import { expect, it } from 'vitest';
import { startBuiltinRun } from '@/test/support/runs/builtin';
import { RunQuota } from './run-quota';

async function reasonFor(producer, ...steps) {
  const { run, document, step } = await startBuiltinRun({
    queues: [{ name: 'q' }],
    producers: [{ name: 'p', exchange: '', routing_key: 'q', ...producer }],
  });
  new RunQuota(document).limitEventRate(run, (ending) => void run.close(ending));
  for (const next of steps) await step(next).catch(() => undefined);
  return run.state.ended;
}

it("names the size of a guest's messages as the cause when there are few", async () => {
  expect(await reasonFor({ body: 'x'.repeat(200_000) }, { do: 'send', producer: 'p', count: 200 })).toBe(
    "A guest's run may send 26 MB of message bodies and headers at once, and then 2.6 MB a second, and this one went past that. Send smaller messages, or fewer.",
  );
});

it('names the number of messages as the cause when they are small', async () => {
  const steps = [
    { do: 'repeat', producer: 'p' },
    { do: 'wait', ms: 3_600_000 },
  ];
  expect(await reasonFor({ rate: 500 }, ...steps)).toMatch(/10,000 events a second.*slow its clock/);
});
