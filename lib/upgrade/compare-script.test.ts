import { expect, it } from 'vitest';
import { bind, deadLetters, queue, quorum, through, worker } from '@/test/support/documents/warning-cases';
import { documentOf } from '@/test/support/runs/test-run';
import { compareScript } from './compare-script';
import { reportUpgrade } from './report';

const frozenClock = { now: () => 0, after: () => () => undefined };

function playOn43(parts) {
  const before = documentOf(parts);
  const { fixed, upgraded } = reportUpgrade(before, { rabbitmq: '4.3' });
  return compareScript({ before, after: fixed, needsFixes: fixed !== upgraded }, frozenClock);
}

const publish = { do: 'publish', routing_key: 'q', body: 'a' };
const nack = { do: 'nack', consumer: 'c', requeue: true };
const queues = [quorum('q', { 'x-delivery-limit': 1, ...deadLetters('', 'dead') }), queue('dead')];

it('lists only the steps that differ, and says how', async () => {
  const { differences } = await playOn43({
    queues,
    consumers: [worker('c', { mode: 'by-hand' })],
    script: [
      publish,
      nack,
      { do: 'received', consumer: 'c' },
      nack,
      { do: 'depth', queue: 'dead', expect: 1 },
      { do: 'drain', queue: 'dead' },
    ],
  });
  expect(differences).toMatchObject([
    {
      step: 3,
      breaksExpectation: false,
      described: [
        expect.stringMatching(/^message 2 .*x-delivery-count 1/),
        expect.stringContaining('x-acquired-count 1'),
      ],
    },
    { step: 5, before: 1, after: 0, breaksExpectation: true },
    { step: 6, described: ['1 message: "a"', '0 messages'] },
  ]);
});

it('plays with the fixes where the target would refuse the drawing', async () => {
  expect(
    await playOn43({
      queues: [{ name: 'q', durable: false }],
      script: [publish, { do: 'restart' }, { do: 'depth', queue: 'q' }],
    }),
  ).toMatchObject({
    played: true,
    notes: [expect.stringContaining('with the fixes')],
    differences: [{ step: 3, before: 'error 404', after: 0 }],
  });
});

it('names a loop that only the target has', async () => {
  const { notes } = await playOn43({
    queues,
    consumers: [worker('c', { rules: [{ outcome: 'nack' }] })],
    script: [publish],
  });
  expect(notes).toEqual([expect.stringMatching(/^On the target, Warren cut an endless loop/)]);
});

it.each([
  ['a refusal with no fix', through('topic', bind('x', 'q', '#.a.#.b.#')), /no automatic fix/],
  ['an error today', { bindings: [bind('amq.topic', 'none')] }, /1 error already/],
  ['a step that names nothing', { script: [nack] }, /^Step 1/],
])('says why it cannot play with %s', async (_what, parts, reason) => {
  expect(await playOn43({ script: [publish], ...parts })).toEqual({
    played: false,
    notes: [expect.stringMatching(reason)],
    differences: [],
  });
});
