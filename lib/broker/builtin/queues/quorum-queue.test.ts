import { describe, expect, it } from 'vitest';
import { restoreState, snapshotOf } from '@/lib/events/snapshot';
import { expectStateMatchesBroker, startBuiltinRun } from '@/test/support/runs/builtin';

/** A quorum queue `q` with a consumer `c` that settles by hand, and a classic queue `dead`. */
async function start(rabbitmq, args, consumer = {}, more = {}) {
  const parts = {
    rabbitmq,
    queues: [{ name: 'q', arguments: { 'x-queue-type': 'quorum', ...args } }, { name: 'dead' }],
    consumers: [{ name: 'c', queue: 'q', mode: 'by-hand', ...consumer }],
    ...more,
  };
  const played = await startBuiltinRun(parts);
  const { step } = played;
  return {
    ...played,
    parts,
    wait: (ms) => step({ do: 'wait', ms }),
    settle: (how, requeue = false) => step({ do: how, consumer: 'c', ...(requeue && { requeue }) }),
    received: () => step({ do: 'received', consumer: 'c' }),
    drain: async (queue) => (await step({ do: 'drain', queue })).map(({ body }) => body),
    state: () => played.run.state.queue('/', 'q'),
  };
}

const toDead = { 'x-dead-letter-exchange': '', 'x-dead-letter-routing-key': 'dead' };

describe('a requeued message', () => {
  it.each([
    ['4.2', [{}, { 'x-delivery-count': 1 }, { 'x-delivery-count': 2 }]],
    ['4.3', [{}, { 'x-acquired-count': 1 }, { 'x-acquired-count': 2, 'x-delivery-count': 1 }]],
  ])('has the headers of %s after a nack and a reject', async (version, headers) => {
    const { publish, settle, received } = await start(version, {});
    await publish('q');
    await settle('nack', true);
    await settle('reject', true);
    expect((await received()).map((message) => message.headers)).toEqual(headers);
  });

  it.each([
    ['3.13', ['b', 'a']],
    ['4.2', ['b', 'a']],
    ['4.3', ['a', 'b']],
  ])('has its place on %s when there is no delivery limit', async (version, order) => {
    const limit = version === '3.13' ? {} : { 'x-delivery-limit': -1 };
    const { publish, step, settle, drain } = await start(version, limit, { prefetch: 1 });
    for (const body of ['a', 'b']) await publish('q', body);
    await step({ do: 'cancel', consumer: 'c' });
    await settle('nack', true);
    expect(await drain('q')).toEqual(order);
  });

  it.each([
    ['4.2', 'nack', 1],
    ['4.3', 'nack', 0],
    ['4.3', 'requeue', 1],
  ])("on %s, after a worker's %s, passes the delivery limit %i times", async (version, outcome, dead) => {
    const worker = { mode: 'worker', rules: [{ when: { attempt_at_most: 5 }, outcome }] };
    const { publish, depth } = await start(version, { ...toDead, 'x-delivery-limit': 2 }, worker);
    await publish('q');
    expect(depth('dead')).toBe(dead);
  });

  it('loses its counts when a worker forwards it', async () => {
    const rules = [
      { when: { attempt_at_most: 1 }, outcome: 'requeue' },
      { outcome: 'forward', routing_key: 'dead' },
    ];
    const { publish, step } = await start('4.3', {}, { mode: 'worker', rules });
    await publish('q');
    expect(await step({ do: 'drain', queue: 'dead' })).toMatchObject([
      { headers: expect.toSatisfy((headers) => Object.keys(headers).length === 0) },
    ]);
  });
});

it('on 4.3 expires the head of each priority, oldest first', async () => {
  const { publish, wait, drain } = await start('4.3', toDead, { autostart: false });
  await publish('q', 'low', { properties: { priority: 1, expiration: 300 } });
  await publish('q', 'middle', { properties: { expiration: 300 } });
  await publish('q', 'high', { properties: { priority: 9 } });
  await wait(300);
  expect(await drain('dead')).toEqual(['low', 'middle']);
});

describe('delayed retry', () => {
  const retry = (type) => ({
    'x-delayed-retry-type': type,
    'x-delayed-retry-min': 1000,
    'x-delayed-retry-max': 2500,
  });

  it('waits longer after each failed delivery, up to its maximum', async () => {
    const played = await start('4.3', retry('all'));
    await played.publish('q');
    for (const ms of [1000, 2000, 2500]) {
      await played.settle('reject', true);
      await played.wait(ms - 1);
      expect([played.state().delayed.size, played.state().depth, played.state().unacked]).toEqual([1, 0, 0]);
      expectStateMatchesBroker(played);
      await played.wait(1);
      expect([played.state().delayed.size, played.state().unacked]).toEqual([0, 1]);
    }
  });

  it.each([
    ['failed', 'reject', 1000],
    ['failed', 'nack', undefined],
    ['returned', 'reject', undefined],
    ['returned', 'nack', 1000],
  ])('of the type %s delays a %s by %s ms', async (type, how, delayMs) => {
    const { publish, settle, events } = await start('4.3', retry(type));
    await publish('q');
    await settle(how, true);
    expect(events('requeued').map((event) => event.delayMs)).toEqual([delayMs]);
  });

  it('keeps its messages in a snapshot, and loses them in a purge', async () => {
    const { run, publish, settle, step, wait, received, state } = await start('4.3', retry('all'));
    await publish('q');
    await settle('nack', true);
    expect(restoreState(snapshotOf(run.state)).queue('/', 'q').delayed.size).toBe(1);
    expect(await step({ do: 'purge', queue: 'q' })).toBe(1);
    await wait(5000);
    expect([state().delayed.size, (await received()).length]).toEqual([0, 1]);
  });
});

describe('the consumer timeout', () => {
  it('on 4.3 takes each message back on time, without a failed delivery', async () => {
    const played = await start('4.3', { 'x-consumer-timeout': 1000, 'x-delivery-limit': 0 });
    const { publish, wait, events, depth, settle } = played;
    for (const body of ['a', 'b', 'c']) {
      await publish('q', body);
      await wait(300);
    }
    await wait(100);
    expect([depth('q'), events('consumer-stopped').length]).toEqual([1, 1]);
    expect(events('refused')[0].explanation).toMatch(/consumer timeout/);
    expect(await settle('ack')).toBe('ok');
    await wait(1000);
    expect(events('requeued').map(({ at, cause }) => [at, cause])).toEqual([
      [1000, 'timeout'],
      [1600, 'timeout'],
    ]);
    expect(await played.drain('q')).toEqual(['a', 'c']);
    expectStateMatchesBroker(played);
  });

  it("on 4.3 is the consumer's own, if it has one", async () => {
    const { publish, wait, depth } = await start(
      '4.3',
      { 'x-consumer-timeout': 100 },
      { arguments: { 'x-consumer-timeout': 5000 } },
    );
    await publish('q');
    await wait(4999);
    expect(depth('q')).toBe(0);
    await wait(1);
    expect(depth('q')).toBe(1);
  });

  it.each([
    ['4.2', 'classic', 1],
    ['4.3', 'classic', 0],
    ['4.3', 'quorum', 1],
  ])('on %s returns from a %s queue %i message after half an hour', async (version, type, returned) => {
    const { publish, wait, depth } = await start(version, { 'x-queue-type': type });
    await publish('q');
    await wait(29 * 60_000);
    expect(depth('q')).toBe(0);
    await wait(3 * 60_000);
    expect(depth('q')).toBe(returned);
  });
});

describe('at-least-once dead-lettering', () => {
  const atLeastOnce = {
    'x-dead-letter-strategy': 'at-least-once',
    'x-overflow': 'reject-publish',
    'x-dead-letter-exchange': 'dlx',
    'x-message-ttl': 10,
  };
  const unbound = { exchanges: [{ name: 'dlx', type: 'fanout' }], consumers: [] };

  it('delivers what it holds at its next retry after a binding is added', async () => {
    const played = await start('4.0', atLeastOnce, {}, unbound);
    const { publish, wait, apply, parts, events, state, drain } = played;
    const bodies = Array.from({ length: 40 }, (_, index) => `m${index}`);
    for (const body of bodies) await publish('q', body);
    await wait(10);
    const reasons = events('dead-letter-held').map(({ reason }) => reason);
    expect(reasons).toEqual([...Array(32).fill('no-route'), ...Array(8).fill('backlog')]);
    await apply({ ...parts, bindings: [{ source: 'dlx', destination: 'dead' }] });
    await wait(179_999);
    expect(state().deadLetters.size).toBe(40);
    await wait(1);
    expect([state().deadLetters.size, events('dropped')]).toEqual([0, []]);
    expectStateMatchesBroker(played);
    expect(await drain('dead')).toEqual(bodies);
  });

  it.each([
    ['4.2', 0],
    ['4.3', 1],
  ])('on %s loses %i held dead letters in a purge', async (version, purged) => {
    const { publish, wait, step, state } = await start(version, atLeastOnce, {}, unbound);
    await publish('q');
    await wait(10);
    expect([await step({ do: 'purge', queue: 'q' }), state().deadLetters.size]).toEqual([purged, 1 - purged]);
  });
});

// These sizes were measured with amqplib on RabbitMQ 4.3.5.
it.each([
  ['4.2', 1, {}],
  ['4.3', 7, {}],
  [
    '4.3',
    59,
    {
      headers: { a: 1, bb: 'xyz', c: [300, true], d: { e: null, f: 1.5 } },
      properties: { priority: 3, message_id: 'id' },
    },
  ],
])('on %s a one-byte message counts as %i bytes', async (version, bytes, fields) => {
  for (const limit of [bytes - 1, bytes]) {
    const { publish, depth } = await start(version, { 'x-max-length-bytes': limit }, { autostart: false });
    await publish('q', 'm', fields);
    expect(depth('q')).toBe(limit === bytes ? 1 : 0);
  }
});

it('changes its version in an edit, after asking about the messages that are lost', async () => {
  const { publish, apply, parts, run, depth, settle } = await start('4.2', {
    ...toDead,
    'x-delivery-limit': 0,
  });
  await publish('q');
  const next = { ...parts, rabbitmq: '4.3' };
  await expect(apply(next, { keepMessages: true })).rejects.toMatchObject({
    losses: [{ queue: 'q', cause: 'version' }],
  });
  await apply(next);
  await publish('q');
  await settle('nack', true);
  expect([run.placement.version, depth('dead')]).toEqual(['4.3.5', 0]);
});
