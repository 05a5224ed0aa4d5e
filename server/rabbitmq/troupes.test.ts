import { expect, it } from 'vitest';
import { playScript } from '@/lib/run/script';
import { onBuiltin, onRabbit } from '@/test/support/applications';
import { troupe } from '@/test/support/troupe';

const seeds = Array.from({ length: Number(process.env.TROUPES ?? 8) }, (_, index) => index + 1);

async function outcomeOf(play, seed) {
  const { run, document, counts, got, drain, checkLog } = await play(troupe(seed, false));
  const { results } = await playScript(run, document.script);
  await checkLog();
  for (const { name } of document.producers) results.push(await counts(name));
  for (const { name } of document.consumers) results.push(await counts(name), await got(name));
  for (const { name } of document.queues) results.push(await drain(name));
  return results;
}

it.each(seeds)('generated applications %i have one outcome on both brokers', async (seed) => {
  expect(await outcomeOf(onRabbit, seed)).toEqual(await outcomeOf(onBuiltin, seed));
});

it.each(seeds)('racing applications %i leave the log true', async (seed) => {
  const { run, document, act, step, checkLog } = await onRabbit(troupe(seed));
  await playScript(run, document.script);
  for (const { name } of document.consumers) await act('crash', name);
  // Whatever still backs off or waits in a pack goes with its producer.
  await run.apply({ ...document, producers: [], consumers: [] });
  await step({ do: 'wait', ms: 0 });
  await checkLog();
});
