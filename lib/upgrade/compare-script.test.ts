import { expect, it } from 'vitest';
import { bind, deadLetters, queue, quorum, through, worker } from '@/test/support/documents/warning-cases';
import { documentOf } from '@/test/support/runs/test-run';
import { compareScript } from './compare-script';
import { describeDifference } from './describe-difference';
import { reportUpgrade } from './report';

const frozenClock = { now: () => 0, after: () => () => undefined };

function playOn43(parts) {
  const before = documentOf(parts);
  const { fixed, fixes } = reportUpgrade(before, { rabbitmq: '4.3' });
  return compareScript({ before, after: fixed, fixes }, frozenClock);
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
    notes: [expect.stringContaining('with this fix: make it durable (queue "q").')],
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

it('ignores the time of a death', async () => {
  const retrying = { 'x-delayed-retry-type': 'all', 'x-delayed-retry-min': 5000 };
  const { played, differences } = await playOn43({
    queues: [quorum('q', { ...retrying, ...deadLetters('', 'dead') }), queue('dead')],
    consumers: [
      worker('c', { rules: [{ when: { attempt_at_most: 1 }, outcome: 'requeue' }, { outcome: 'reject' }] }),
    ],
    script: [publish, { do: 'wait', ms: 9000 }, { do: 'drain', queue: 'dead' }],
  });
  const [{ before, after, described }] = differences;
  const timeOf = ([{ headers }]) => headers['x-death'][0].time;
  expect([played, timeOf(after) - timeOf(before)]).toEqual([true, 5]);
  expect(described.join()).not.toContain('x-death');
});

it('shows the part of a long value that differs', () => {
  const long = 'a'.repeat(200);
  const resultOf = (count, end) => [
    {
      body: 'a',
      deaths: [],
      properties: {},
      headers: { 'x-death': [{ queue: long, count }], note: long + end },
    },
  ];
  expect(describeDifference(resultOf(1, 'x'), resultOf(2, 'y'))).toEqual([
    expect.stringMatching(/has x-death\[0].count 1 and note …a{20}x"$/),
    expect.stringMatching(/has x-death\[0].count 2 and note …a{20}y"$/),
  ]);
});
