import fc from 'fast-check';
import { expect, it } from 'vitest';
import { listConnections } from '@/components/features/connections/connection-rows';
import { ruleOutcomes } from '@/lib/document/consumer';
import { loadStep } from '@/lib/document/io/load';
import { safetyModes } from '@/lib/document/producer';
import { Playback } from '@/lib/playback/playback';
import { graphOf, edgeId } from '@/lib/semantics/graph/graph';
import { startBuiltinRun } from '@/test/support/runs/builtin';
import { expectPlaybackMatchesLog, timelineOf } from '@/test/support/runs/playback';

const maybe = (value) => fc.constantFrom(undefined, value);
const producer = fc.record({
  safety: fc.constantFrom(...safetyModes),
  batch_size: fc.constant(2),
  retry: maybe({ attempts: 2, first_ms: 200 }),
  pack: maybe({ count: 2, timeout_ms: 300 }),
  request: fc.constantFrom(undefined, {}, { reply_queue: 'replies' }),
});
const worker = fc.record({
  instances: fc.constantFrom(1, 3),
  auto_ack: fc.boolean(),
  prefetch: fc.constantFrom(0, 1),
  work_ms: fc.constantFrom(0, 700),
  poll_ms: maybe(400),
  idempotent: maybe({ claim_ms: 2000 }),
  rules: fc
    .constantFrom(...ruleOutcomes)
    .map((outcome) => [
      { when: { attempt_at_most: 2 }, outcome, routing_key: 'next', queues: ['wait'], park: 'next' },
    ]),
});
const steps = fc.array(
  fc.constantFrom(
    { do: 'send', producer: 'p', count: 5 },
    { do: 'wait', ms: 450 },
    { do: 'cut', producer: 'p' },
    { do: 'cut', consumer: 'c' },
    { do: 'restart' },
  ),
  { maxLength: 6 },
);

const drawing = (producerSettings, workerSettings) => ({
  exchanges: [{ name: 'x', type: 'fanout' }],
  queues: [
    { name: 'jobs', arguments: { 'x-max-length': 3, 'x-overflow': 'reject-publish' } },
    { name: 'wait', arguments: { 'x-message-ttl': 300, 'x-dead-letter-exchange': 'x' } },
    { name: 'next' },
    { name: 'replies' },
  ],
  bindings: [{ source: 'x', destination: 'jobs' }],
  producers: [
    { name: 'p', exchange: 'x', properties: { message_id: '{{choice:a|b|c}}' }, ...producerSettings },
  ],
  consumers: [{ name: 'c', queue: 'jobs', mode: 'worker', ...workerSettings }],
});

it('plays back any producer and worker correctly: every dot follows a drawn edge, and no message stays held', async () => {
  await fc.assert(
    fc.asyncProperty(producer, worker, steps, async (producerSettings, workerSettings, script) => {
      const { run, document } = await startBuiltinRun(drawing(producerSettings, workerSettings));
      for (const step of [{ do: 'send', producer: 'p', count: 2 }, ...script, { do: 'wait', ms: 60_000 }])
        await run.step(loadStep(step));
      expectPlaybackMatchesLog(run);

      const [timeline, { edges }] = [timelineOf(run), graphOf(document)];
      const edgeIds = timeline.dots.flatMap(({ edge, node }) =>
        !edge ? [] : edge.backward ? edgeId(edge.kind, node, edge.from) : edgeId(edge.kind, edge.from, node),
      );
      expect([...new Set(edgeIds)].filter((id) => !edges.has(id))).toEqual([]);

      const picture = new Playback(timeline);
      picture.seek(100_000);
      expect(picture.view('consumer:/:c')).toMatchObject({ works: [], unacked: 0 });
      expect(listConnections(picture.state).map(({ owner, isOpen }) => [owner.name, isOpen])).toEqual([
        ['p', true],
        ['c', true],
      ]);
      await run.close();
    }),
    { numRuns: 100, seed: 5 },
  );
});
