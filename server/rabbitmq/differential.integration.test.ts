import { describe, expect, it } from 'vitest';
import { playScript } from '@/lib/run/play-script';
import { caseFor, compare } from '@/test/differential/compare';
import { recordedCases } from '@/test/support/recorded-cases';
import { startBuiltinRun } from '@/test/support/runs/builtin';
import { openTestBroker, startTestRun } from '@/test/support/runs/test-run';
import { brokerVersion } from '@/test/support/servers/test-broker';

const version = await brokerVersion();
const options = { portable: parseInt(version) < 4 };
const seeds = Array.from({ length: options.portable ? 15 : 40 }, (_, index) => index + 1);

describe(`the built-in broker and RabbitMQ ${version}`, () => {
  it.each(seeds)('give the same results for generated document %i', async (seed) => {
    const { verdict, model, real } = await compare(
      await openTestBroker(),
      await caseFor(seed, options),
      options,
    );
    if (verdict === 'different') expect(model.results).toEqual(real.results);
    expect(verdict).toMatch(/^(same|raced|varied)$/);
  });

  const recordedHere = ({ name }) => !options.portable || !name.endsWith('.v4.json');
  it.each(recordedCases('differences').filter(recordedHere))('both pass $name', async ({ json }) => {
    for (const { run, document } of [await startTestRun(json), await startBuiltinRun(json)])
      expect((await playScript(run, document.script)).failures).toEqual([]);
  });
});
