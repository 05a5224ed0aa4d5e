import { expect, it } from 'vitest';
import { startBuiltinRun, expectStateMatchesBroker } from '@/test/support/builtin';
import { recordedCases } from '@/test/support/cases';
import { expectExplanationsMatchLog } from '@/test/support/stories';
import { playScript } from '../run/script';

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
