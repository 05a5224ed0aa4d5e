import { describe, expect, it } from 'vitest';
import { playScript } from '@/lib/run/play-script';
import { caseFor, compare, optionsFor } from '@/test/differential/compare';
import { checkRaceLimit } from '@/test/differential/race-limit';
import { recordedCases } from '@/test/support/recorded-cases';
import { startBuiltinRun } from '@/test/support/runs/builtin';
import { openTestBroker, startTestRun } from '@/test/support/runs/test-run';
import { brokerVersion } from '@/test/support/servers/test-broker';

const version = await brokerVersion();
const options = optionsFor(version);
const seeds = Array.from({ length: options.portable ? 15 : 40 }, (_, index) => index + 1);

const comparisons = new Map();

async function compareOnce(seed) {
  if (!comparisons.has(seed))
    comparisons.set(seed, await compare(await openTestBroker(), await caseFor(seed, options), options));
  return comparisons.get(seed);
}

describe(`the built-in broker and RabbitMQ ${version}`, () => {
  it.each(seeds)('give the same results for generated document %i', async (seed) => {
    const { verdict, model, real } = await compareOnce(seed);
    if (verdict === 'different') expect(model.results).toEqual(real.results);
    expect(verdict).toMatch(/^(same|raced|varied)$/);
  });

  // This reuses the comparisons above. It needs the long timeout only when it is run alone.
  it('rarely agree only as a race or on a retry', { timeout: 600_000 }, async () => {
    const verdicts = [];
    for (const seed of seeds) verdicts.push((await compareOnce(seed)).verdict);
    expect(checkRaceLimit(verdicts)).toBeUndefined();
  });

  // A case that names a version holds on that one alone, and those named *.v4.json on 4.0.
  const recordedHere = ({ name, json }) => {
    const only = json.rabbitmq ?? (name.endsWith('.v4.json') ? '4.0' : undefined);
    return only === undefined || (only === options.rabbitmq && !options.portable);
  };
  it.each(recordedCases('differences').filter(recordedHere))('both pass $name', async ({ json }) => {
    for (const { run, document } of [await startTestRun(json), await startBuiltinRun(json)])
      expect((await playScript(run, document.script)).failures).toEqual([]);
  });
});
