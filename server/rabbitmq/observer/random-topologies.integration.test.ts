import { expect, it } from 'vitest';
import { playScript } from '@/lib/run/play-script';
import { randomTopology } from '@/test/support/documents/random-topology';
import { expectLogMatchesBroker, startTestRun } from '@/test/support/runs/test-run';

/** In these cases a message is requeued into a full queue whose consumer has room. */
const regressionSeeds = [27, 37, 212, 267];
const sequentialSeeds = Array.from(
  { length: Number(process.env.RANDOM_TOPOLOGIES ?? 25) },
  (_, index) => index + 1,
);
const seeds = [...new Set([...sequentialSeeds, ...regressionSeeds])];

it.each(seeds)('knows which messages each queue holds in random topology %i', async (seed) => {
  const played = await startTestRun(randomTopology(seed));
  const { run, document, step, events } = played;
  await playScript(run, document.script);
  const expiring = () => [...run.state.copies.values()].some((copy) => copy.expiresAt && !copy.consumer);
  await expect.poll(expiring).toBe(false);
  await step({ do: 'wait', ms: 0 });
  await expectLogMatchesBroker(played);

  const bodies = new Map(events('published').map((event) => [event.message, event.body]));
  for (const { name } of document.queues) {
    const logged = [...run.state.queue('/', name).ready].map((copy) => bodies.get(copy.message));
    const drained = await step({ do: 'drain', queue: name });
    expect(logged.sort()).toEqual(drained.map((message) => message.body).sort());
  }
});
