import { expect, it } from 'vitest';
import { renameNode } from '@/lib/document/edits/nodes';
import { refTo } from '@/lib/document/identity';
import { toPlain } from '@/lib/document/io/save';
import { examples } from '@/lib/lessons/examples';
import { playScript } from '@/lib/run/play-script';
import { generate } from '@/test/differential/generate';
import { startBuiltinRun } from '@/test/support/runs/builtin';
import { playRandomSession } from '@/test/support/runs/random-session';
import { documentOf } from '@/test/support/runs/test-run';
import { recordRun } from './record-script';

const recordingOf = ({ run }, document) => recordRun(run.log.after(0), document, run.clock.now());

async function expectReplay(played, label = undefined) {
  const { script } = recordingOf(played, played.document);
  const { run } = await startBuiltinRun(played.document);
  expect((await playScript(run, script)).failures, label).toEqual([]);
}

it(
  'records what was done in generated runs so that it passes when played again',
  { timeout: 60_000 },
  async () => {
    for (let seed = 1; seed <= 300; seed++) {
      const played = await startBuiltinRun(generate(seed));
      // These steps may leave no event to record, yet they would restart a queue's `x-expires` timer.
      await playScript(
        played.run,
        played.document.script.filter((step) => !['depth', 'drain', 'purge'].includes(step.do)),
      );
      await expectReplay(played);
    }
  },
);

it.each(Object.entries(examples))(
  'records the example %s, with its producer repeating',
  async (_name, example) => {
    const played = await startBuiltinRun(example);
    await played.step({ do: 'repeat', producer: example.producers[0].name });
    await played.step({ do: 'wait', ms: 17_300 });
    await expectReplay(played);
  },
);

it.each([
  ['a nack', '4.3', { 'x-delivery-limit': 0 }, [{ do: 'nack', consumer: 'c', requeue: true }]],
  [
    'a nack that exceeds the limit',
    '4.2',
    { 'x-delivery-limit': 0 },
    [{ do: 'nack', consumer: 'c', requeue: true }],
  ],
  [
    'a delayed retry',
    '4.3',
    { 'x-delayed-retry-type': 'all', 'x-delayed-retry-min': 4000 },
    [
      { do: 'nack', consumer: 'c', requeue: true },
      { do: 'wait', ms: 3000 },
      { do: 'publish', routing_key: 'q' },
      { do: 'wait', ms: 1500 },
    ],
  ],
  ...['4.3', '4.2'].map((rabbitmq) => [
    'a consumer timeout',
    rabbitmq,
    { 'x-consumer-timeout': 50_000 },
    [
      { do: 'wait', ms: 40_000 },
      { do: 'publish', routing_key: 'q' },
      { do: 'wait', ms: 30_000 },
    ],
  ]),
])('records %s on %s', async (_name, rabbitmq, settings, steps) => {
  const played = await startBuiltinRun({
    rabbitmq,
    queues: [{ name: 'q', arguments: { 'x-queue-type': 'quorum', ...settings } }],
    consumers: [{ name: 'c', queue: 'q', mode: 'by-hand' }],
  });
  for (const step of [{ do: 'publish', routing_key: 'q', body: 'first' }, ...steps]) await played.step(step);
  const nacks = (script) => script.flatMap((step) => (step.do === 'nack' ? step.requeue : []));
  expect(nacks(recordingOf(played, played.document).script)).toEqual(nacks(steps));
  await expectReplay(played);
});

it('keeps the key and the body that each message had, and says when steps cannot repeat an edit', async () => {
  const sending = (routing_key, body, queues = [{ name: 'a' }]) => ({
    queues,
    producers: [{ name: 'p', exchange: '', routing_key, body, mandatory: true }],
  });
  const played = await startBuiltinRun(sending('a', 'old'));
  for (const parts of [sending('a', 'old'), sending('b', 'new'), sending('a', 'new')]) {
    await played.apply(parts);
    await played.step({ do: 'send', producer: 'p' });
  }
  const { script, edited } = recordingOf(played, documentOf(sending('a', 'new')));
  expect([edited, toPlain(documentOf({ script })).script]).toEqual([
    false,
    [
      { do: 'publish', routing_key: 'a', body: 'old', mandatory: true, expect: 'confirmed' },
      { do: 'send', producer: 'p', routing_key: 'b', expect: 'returned' },
      { do: 'send', producer: 'p', routing_key: 'a', expect: 'confirmed' },
      { do: 'depth', queue: 'a', expect: 2 },
    ],
  ]);
  expect(recordingOf(played, documentOf(sending('a', 'new', [{ name: 'b' }]))).edited).toBe(true);
});

it(
  'records generated sessions, with renames, pauses and bursts, so that they pass',
  { timeout: 60_000 },
  async () => {
    for (let seed = 1; seed <= 50; seed++) {
      const played = await playRandomSession(seed);
      expect(recordingOf(played, played.document).edited, `seed ${seed}`).toBe(false);
      await expectReplay(played, `seed ${seed}`);
    }
  },
);

const byHand = {
  producers: [{ name: 'p', exchange: 'x', routing_key: 'k', body: 'same' }],
  exchanges: [{ name: 'x', type: 'fanout' }],
  queues: [{ name: 'q' }],
  bindings: [{ source: 'x', destination: 'q' }],
  consumers: [{ name: 'c', queue: 'q', mode: 'by-hand' }],
};
const stepsOf = (played) =>
  toPlain(documentOf({ script: recordingOf(played, played.document).script })).script;

it.each([
  ['consumer', 'c', false],
  ['producer', 'p', false],
  ['exchange', 'x', false],
  ['queue', 'q', true],
])('gives the earlier steps the new name of a renamed %s', async (kind, name, edited) => {
  const played = await startBuiltinRun(byHand);
  await played.step({ do: 'send', producer: 'p' });
  await played.publish('q');
  for (let count = 0; count < 2; count++) await played.step({ do: 'ack', consumer: 'c' });
  const { script } = recordingOf(played, played.document);
  const { script: savedBefore, ...rest } = renameNode(
    { ...played.document, script },
    refTo(kind, '/', name),
    'new',
  );
  const document = { ...rest, script: [] };
  await played.run.apply(document);

  expect(recordingOf(played, document)).toMatchObject({ edited });
  expect(recordingOf(played, document).script).toEqual(expect.arrayContaining(savedBefore));
  await expectReplay({ ...played, document });
});

it('says that it cannot repeat the random choices of a renamed worker', async () => {
  const named = (name) => ({
    ...byHand,
    consumers: [{ name, queue: 'q', mode: 'worker', work_ms_max: 900 }],
  });
  const played = await startBuiltinRun(named('old'));
  await played.publish('q');
  await played.apply(named('new'));
  expect(recordingOf(played, documentOf(named('new'))).edited).toBe(true);
});

it('settles the second of two held messages with one body', async () => {
  const played = await startBuiltinRun(byHand);
  for (const [routing_key, body] of [
    ['a', 'same'],
    ['b', 'other'],
    ['c', 'same'],
  ])
    await played.publish(routing_key, body, { exchange: 'x' });
  await played.step({ do: 'reject', consumer: 'c', requeue: true, copy: played.events('delivered')[2].copy });
  expect(stepsOf(played)[3]).toMatchObject({ do: 'reject', body: 'same', nth: 2 });
  await expectReplay(played);
});

it('waits for a TTL, and not for the idle time after it', async () => {
  const played = await startBuiltinRun({ queues: [{ name: 'q', arguments: { 'x-message-ttl': 5_000 } }] });
  for (const ms of [39_000, 3_000, 39_000]) {
    await played.publish('q');
    await played.step({ do: 'wait', ms });
  }
  expect(stepsOf(played).flatMap(({ ms }) => ms ?? [])).toEqual([5_500, 3_000, 5_500]);
  await expectReplay(played);
});

it('keeps a pause before the first step in which a queue expired', async () => {
  const played = await startBuiltinRun({ queues: [{ name: 'q', arguments: { 'x-expires': 1_000 } }] });
  await played.step({ do: 'wait', ms: 2_000 });
  await played.publish('q', 'late', { mandatory: true });
  await expectReplay(played);
});

it.each([3, 250])('records %i messages that were sent together as one step', async (count) => {
  const played = await startBuiltinRun(byHand);
  await played.step({ do: 'send', producer: 'p', count });
  expect(stepsOf(played).filter((step) => step.do === 'send')).toMatchObject([{ count }]);
});

it('leaves out a transaction that a repeating producer has not committed', async () => {
  const producers = [{ ...byHand.producers[0], safety: 'transaction', batch_size: 2 }];
  const played = await startBuiltinRun({ ...byHand, producers });
  await played.step({ do: 'repeat', producer: 'p' });
  await played.step({ do: 'wait', ms: 2_500 });
  await expectReplay(played);
});
