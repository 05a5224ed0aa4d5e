import { describe, expect, it } from 'vitest';
import { expectStateMatchesBroker, startBuiltinRun } from '@/test/support/runs/builtin';
import { LOOP_CUT } from '../refusal';

const MINUTE_MS = 60_000;
const deadLettersTo = (queue) => ({ 'x-dead-letter-exchange': '', 'x-dead-letter-routing-key': queue });

describe('virtual time', () => {
  it('expires a 30-minute TTL at exactly its time', async () => {
    const { publish, step, depth, events } = await startBuiltinRun({
      queues: [
        { name: 'q', arguments: { 'x-message-ttl': 30 * MINUTE_MS, ...deadLettersTo('dead') } },
        { name: 'dead' },
      ],
    });
    await publish('q');
    await step({ do: 'wait', ms: 30 * MINUTE_MS - 1 });
    expect([depth('q'), depth('dead')]).toEqual([1, 0]);
    await step({ do: 'wait', ms: 60 * MINUTE_MS });
    expect([depth('q'), depth('dead'), events('died')[0].at]).toEqual([0, 1, 30 * MINUTE_MS]);
  });

  it('runs producers and workers during one wait', async () => {
    const { step, events } = await startBuiltinRun({
      queues: [{ name: 'q' }],
      producers: [{ name: 'p', exchange: '', routing_key: 'q', rate: 2 }],
      consumers: [{ name: 'w', queue: 'q', mode: 'worker', prefetch: 1, work_ms: 700 }],
    });
    await step({ do: 'repeat', producer: 'p' });
    await step({ do: 'wait', ms: 2200 });
    expect(events('published').map(({ at }) => at)).toEqual([0, 500, 1000, 1500, 2000]);
    expect(events('acked').map(({ at }) => at)).toEqual([700, 1400, 2100]);
  });

  it('requeues a message that is unacked for over 30 minutes', async () => {
    const { publish, step, depth, events } = await startBuiltinRun({
      queues: [{ name: 'q' }],
      consumers: [{ name: 'c', queue: 'q', mode: 'by-hand' }],
    });
    await publish('q');
    await step({ do: 'wait', ms: 30 * MINUTE_MS });
    expect(depth('q')).toBe(0);
    await step({ do: 'wait', ms: MINUTE_MS });
    expect([depth('q'), events('refused')]).toMatchObject([1, [{ code: 406, subject: { name: 'c' } }]]);
  });
});

describe('a loop in which no time passes', () => {
  const always = (outcome) => [{ name: 'w', queue: 'q', mode: 'worker', rules: [{ outcome }] }];

  it.each([
    ['a requeue', { queues: [{ name: 'q' }], consumers: always('requeue') }],
    [
      'a rejection back into its queue',
      { queues: [{ name: 'q', arguments: deadLettersTo('q') }], consumers: always('reject') },
    ],
    [
      'a retry queue with a TTL of 0',
      {
        queues: [
          { name: 'q', arguments: deadLettersTo('wait') },
          { name: 'wait', arguments: { 'x-message-ttl': 0, ...deadLettersTo('q') } },
        ],
        consumers: always('reject'),
      },
    ],
    [
      'a quorum retry queue with a TTL of 0',
      {
        queues: [
          { name: 'q', arguments: deadLettersTo('wait') },
          {
            name: 'wait',
            arguments: { 'x-queue-type': 'quorum', 'x-message-ttl': 0, ...deadLettersTo('q') },
          },
        ],
        consumers: always('reject'),
      },
    ],
  ])('is stopped and reported, and its message is kept: %s', async (_what, parts) => {
    const played = await startBuiltinRun(parts);
    await played.publish('q');
    expect(played.events('refused')).toMatchObject([{ code: LOOP_CUT, subject: { name: 'w' } }]);
    expect(played.depth('q')).toBe(1);
    expectStateMatchesBroker(played);
  });

  it('is stopped when dead letters multiply', async () => {
    const names = Array.from({ length: 12 }, (_, index) => `q${index}`);
    const { publish, events } = await startBuiltinRun({
      queues: names.map((name) => ({
        name,
        arguments: { 'x-max-length': 0, 'x-dead-letter-exchange': 'amq.fanout' },
      })),
      bindings: names.map((destination) => ({ source: 'amq.fanout', destination })),
    });
    await publish('q0');
    expect(events('refused')).toMatchObject([{ code: LOOP_CUT }]);
  });

  it('is not reported for many messages that are each requeued a few times', async () => {
    const { step, events } = await startBuiltinRun({
      queues: [{ name: 'q' }],
      producers: [{ name: 'p', exchange: '', routing_key: 'q' }],
      consumers: [
        {
          ...always('requeue')[0],
          autostart: false,
          prefetch: 1,
          rules: [{ when: { attempt_at_most: 3 }, outcome: 'requeue' }],
        },
      ],
    });
    await step({ do: 'send', producer: 'p', count: 3000 });
    await step({ do: 'start', consumer: 'w' });
    expect([events('refused').length, events('acked').length]).toEqual([0, 3000]);
  });
});

it('matches a topic pattern on which a backtracking matcher would never finish', async () => {
  const { publish } = await startBuiltinRun({
    queues: [{ name: 'q' }],
    bindings: [{ source: 'amq.topic', destination: 'q', routing_key: `${'#.a.'.repeat(60)}b` }],
  });
  const send = (last) => publish('a.'.repeat(125) + last, 'm', { exchange: 'amq.topic', mandatory: true });
  expect([await send('c'), await send('b')]).toEqual(['returned', 'confirmed']);
});

it('lets the seed decide a race, and the name of an anonymous queue', async () => {
  const outcomes = new Set();
  const names = new Set();
  for (let seed = 0; seed < 8; seed++) {
    const { publish, step, run } = await startBuiltinRun(
      {
        queues: [
          ...['a', 'b'].map((name) => ({ name, arguments: { 'x-max-length': 0, ...deadLettersTo('dead') } })),
          { name: 'dead' },
          { name: 'own', anonymous: true },
        ],
        bindings: ['a', 'b'].map((destination) => ({ source: 'amq.fanout', destination })),
      },
      seed,
    );
    await publish('', 'm', { exchange: 'amq.fanout' });
    outcomes.add((await step({ do: 'drain', queue: 'dead' })).map(({ deaths }) => deaths[0].queue).join());
    names.add(run.state.queue('/', 'own').brokerName);
  }
  expect([[...outcomes].sort(), names.size]).toEqual([['a,b', 'b,a'], 8]);
});

it('by default lets a classic queue win a race against a quorum queue, which writes to disk first', async () => {
  const full = (name, type) => ({
    name,
    arguments: { 'x-queue-type': type, 'x-max-length': 0, ...deadLettersTo('dead') },
  });
  const { publish, step } = await startBuiltinRun({
    queues: [full('slow', 'quorum'), full('quick', 'classic'), { name: 'dead' }],
    bindings: ['slow', 'quick'].map((destination) => ({ source: 'amq.fanout', destination })),
  });
  await publish('', 'm', { exchange: 'amq.fanout' });
  expect((await step({ do: 'drain', queue: 'dead' })).map(({ deaths }) => deaths[0].queue)).toEqual([
    'quick',
    'slow',
  ]);
});
