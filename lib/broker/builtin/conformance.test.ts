import { expect, it } from 'vitest';
import { playScript } from '@/lib/run/play-script';
import { recordedCases } from '@/test/support/recorded-cases';
import { startBuiltinRun, expectStateMatchesBroker } from '@/test/support/runs/builtin';
import { expectExplanationsMatchLog } from '@/test/support/runs/explanations';

it.each(recordedCases('rules', 'random', 'differences'))(
  '$name gives the results recorded from RabbitMQ',
  async ({ json }) => {
    const played = await startBuiltinRun(json);
    expect(played.events('refused')).toEqual([]);
    expect((await playScript(played.run, played.document.script)).failures).toEqual([]);
    expectStateMatchesBroker(played);
    expectExplanationsMatchLog(played.run);
  },
);

it.each(recordedCases('accepted'))('$name is declared', async ({ json }) => {
  expect((await startBuiltinRun(json)).events('refused')).toEqual([]);
});

it.each(recordedCases('refused'))('$name is refused', async ({ json }) => {
  expect((await startBuiltinRun(json)).events('refused')).toHaveLength(1);
});
