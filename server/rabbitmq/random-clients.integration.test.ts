import { expect, it } from 'vitest';
import { playScript } from '@/lib/run/play-script';
import { brokerProfile } from '@/lib/semantics/version-profile';
import { randomClients } from '@/test/support/documents/random-clients';
import { startOnBuiltin, startOnRabbit } from '@/test/support/runs/client-runs';
import { brokerVersion } from '@/test/support/servers/test-broker';

const seeds = Array.from({ length: Number(process.env.RANDOM_CLIENTS ?? 8) }, (_, index) => index + 1);

const { allowsTransientQueues } = brokerProfile(await brokerVersion());

/** Makes the transient queues durable if the broker would refuse them. */
function acceptable(parts) {
  if (allowsTransientQueues) return parts;
  return { ...parts, queues: parts.queues.map((queue) => ({ ...queue, durable: true })) };
}

async function outcomeOf(play, seed) {
  const { run, document, counts, got, drain, checkLog } = await play(acceptable(randomClients(seed, false)));
  const { results } = await playScript(run, document.script);
  await checkLog();
  for (const { name } of document.producers) results.push(await counts(name));
  for (const { name } of document.consumers) results.push(await counts(name), await got(name));
  for (const { name } of document.queues) results.push(await drain(name));
  return results;
}

it.each(seeds)('random clients %i give the same results on both brokers', async (seed) => {
  expect(await outcomeOf(startOnRabbit, seed)).toEqual(await outcomeOf(startOnBuiltin, seed));
});

it.each(seeds)('racing random clients %i leave the log accurate', async (seed) => {
  const { run, document, act, step, checkLog } = await startOnRabbit(acceptable(randomClients(seed)));
  await playScript(run, document.script);
  for (const { name } of document.consumers) await act('crash', name);
  // Removing the producers discards their pending retries and unsent packs.
  await run.apply({ ...document, producers: [], consumers: [] });
  await step({ do: 'wait', ms: 0 });
  await checkLog();
});
