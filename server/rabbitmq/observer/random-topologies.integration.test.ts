import { expect, it } from 'vitest';
import { playScript } from '@/lib/run/play-script';
import { brokerProfile } from '@/lib/semantics/version-profile';
import { randomQuorumTopology, randomTopology } from '@/test/support/documents/random-topology';
import { expectLogMatchesBroker, startTestRun } from '@/test/support/runs/test-run';
import { brokerVersion } from '@/test/support/servers/test-broker';

/** In these cases a message is requeued into a full queue whose consumer has room. */
const regressionSeeds = [27, 37, 212, 267];
const sequentialSeeds = Array.from(
  { length: Number(process.env.RANDOM_TOPOLOGIES ?? 25) },
  (_, index) => index + 1,
);
const seeds = [...new Set([...sequentialSeeds, ...regressionSeeds])];

const quorumSeeds = sequentialSeeds.slice(0, Math.ceil(sequentialSeeds.length / 5));
const profile = brokerProfile(await brokerVersion());

it.each(seeds)('knows which messages each queue holds in random topology %i', (seed) =>
  expectTrueLog(randomTopology(seed)),
);

it.each(quorumSeeds)('knows the same with quorum queues in random topology %i', (seed) =>
  expectTrueLog(randomQuorumTopology(seed, profile)),
);

async function expectTrueLog(parts) {
  const played = await startTestRun(parts);
  const { run, document, step, events } = played;
  await playScript(run, document.script);
  const isWaiting = ({ expiresAt, dueAt, consumer }) => (expiresAt ?? dueAt) && !consumer;
  await expect.poll(() => [...run.state.copies.values()].some(isWaiting)).toBe(false);
  await step({ do: 'wait', ms: 0 });
  await expectLogMatchesBroker(played);

  const bodies = new Map(events('published').map((event) => [event.message, event.body]));
  for (const { name } of document.queues) {
    const logged = [...run.state.queue('/', name).ready].map((copy) => bodies.get(copy.message));
    const drained = await step({ do: 'drain', queue: name });
    expect(logged.sort()).toEqual(drained.map((message) => message.body).sort());
  }
}
