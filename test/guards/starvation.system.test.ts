import { afterAll, describe, expect, it, onTestFinished } from 'vitest';
import { fileOf } from '../support/files';
import { brokerFlags, serve, warren } from '../support/servers/processes';
import { api, limitedLogin, namesOf, vhosts } from '../support/servers/test-broker';
import { startBystander, playUntilEnded, waitForever, publish, rejectingWorkers, ring } from './loop-support';
import { many, startRunOn } from './support';

const server = await serve();
afterAll(() => server.stop());

// On RabbitMQ, the amplification guard lets a ring of at most seven queues start. Its tests have larger rings.
describe('a loop that multiplies a message', () => {
  it.each([
    ['builtin', 'TTLs, within a long wait', ring(12, { 'x-message-ttl': 1_000 })],
    ['builtin', 'rejecting workers', { ...ring(3), ...rejectingWorkers(3, { work_ms: 5 }) }],
    ['rabbitmq', 'TTLs', ring(7, { 'x-message-ttl': 5 })],
    [
      'rabbitmq',
      'TTLs and an exchange that cannot be deleted',
      ring(7, { 'x-message-ttl': 5 }, 'amq.fanout'),
    ],
    ['rabbitmq', 'rejecting workers', { ...ring(2), ...rejectingWorkers(2) }],
  ])('is ended on %s, and leaves nothing: %s', async (broker, _by, parts) => {
    const expectServed = await startBystander(server.url, broker);
    const run = await startRunOn(server.url, parts, { broker, speed: 100 });
    const [reason] = await Promise.all([playUntilEnded(run, publish, waitForever), expectServed()]);
    expect(reason).toMatch(
      /may multiply one message [\d,]+ times in a minute, and a loop through queue "q\d+"/,
    );
    await expectServed();
    for (const { onBroker } of run.placement.vhosts) await expect.poll(vhosts).not.toContain(onBroker);
  });

  it.each(['x', 'amq.fanout'])(
    'is ended in a vhost that the run shares, when it goes through %s',
    async (exchange) => {
      const login = await limitedLogin('management');
      onTestFinished(login.remove);
      const sharing = await serve(brokerFlags(login.url));
      onTestFinished(() => sharing.stop());
      const run = await startRunOn(sharing.url, ring(7, { 'x-message-ttl': 5 }, exchange));
      expect(await playUntilEnded(run, publish, waitForever)).toContain('times in a minute');
      await expect.poll(() => namesOf(`queues/${login.vhost}`)).toEqual([]);
    },
  );

  it.each([
    [7, 'may multiply one message'],
    [9, 'may multiply into at most'],
  ])(
    'ends `warren run` on RabbitMQ with exit code 1, and leaves nothing: %i queues',
    async (count, reason) => {
      const before = await vhosts();
      const file = fileOf({ ...ring(count, { 'x-message-ttl': 5 }), script: [publish, waitForever] });
      const { code, stdout } = await warren(['run', file, ...brokerFlags()]).done;
      expect([code, stdout]).toEqual([
        1,
        expect.stringMatching(new RegExp(`^FAIL .*cut short[^]*${reason}`)),
      ]);
      expect(before).toEqual(expect.arrayContaining(await vhosts()));
    },
  );

  it('is not confused with many messages that each die into several queues', async () => {
    const { step } = await startRunOn(
      server.url,
      {
        ...ring(5),
        queues: [
          ...ring(5).queues,
          { name: 'in', arguments: { 'x-dead-letter-exchange': 'x', 'x-message-ttl': 1 } },
        ],
        producers: [{ name: 'p', exchange: '', routing_key: 'in' }],
      },
      { broker: 'builtin' },
    );
    await step({ do: 'send', producer: 'p', count: 10_000 });
    await step({ do: 'wait', ms: 10 });
    expect(await step({ do: 'depth', queue: 'q4' })).toEqual({ status: 200, result: 10_000 });
  });
});

it('ends a message that a shovel and a rejecting worker pass round on RabbitMQ', async () => {
  const expectServed = await startBystander(server.url, 'rabbitmq');
  const { queues, ...rest } = ring(1, { 'x-dead-letter-exchange': '', 'x-dead-letter-routing-key': 'out' });
  const shovels = [{ queue: 'out', exchange: 'x' }];
  const run = await startRunOn(server.url, {
    ...rest,
    ...rejectingWorkers(1),
    queues: [...queues, { name: 'out' }],
    shovels,
  });
  expect(await playUntilEnded(run, publish, waitForever)).toContain(
    'shovels may move one message 1,000 times in a minute',
  );
  await expectServed();
});

it('serves other runs while a message loops forever during a long wait', async () => {
  const expectServed = await startBystander(server.url, 'builtin');
  const run = await startRunOn(
    server.url,
    { ...ring(1), ...rejectingWorkers(1, { work_ms: 1 }) },
    { broker: 'builtin' },
  );
  await run.step(publish);
  const waiting = playUntilEnded(run, waitForever);
  await expect.poll(async () => (await run.on('GET', '/events')).error?.code).toBe('events-gone');
  await expectServed();
  await run.on('DELETE');
  expect(await waiting).toBe("The run's owner reset or deleted it.");
});

it('ends the largest run before the server runs out of memory', async () => {
  const small = await serve(['--broker', 'builtin'], { env: { NODE_OPTIONS: '--max-old-space-size=300' } });
  onTestFinished(() => small.stop());
  const expectServed = await startBystander(small.url, 'builtin');
  const run = await startRunOn(small.url, {
    queues: [{ name: 'q' }],
    producers: [
      { name: 'p', exchange: '', routing_key: 'q', body: '{{n}}'.padEnd(50_000), body_type: 'json' },
    ],
  });
  const sends = many(200, () => ({ do: 'send', producer: 'p', count: 100 }));
  expect(await playUntilEnded(run, ...sends)).toContain('may fill 70% of its memory');
  await expectServed();
});

it.each(['builtin', 'rabbitmq'])(
  'matches a pattern that backtracks, and a lookahead, on %s',
  async (broker) => {
    const policy = (name, pattern, priority) => ({
      name,
      pattern,
      priority,
      definition: { 'max-length': priority },
    });
    const names = ['a'.repeat(200), ...many(10, (n) => `${'a'.repeat(200)}!${n}`)];
    const { step, placement } = await startRunOn(
      server.url,
      {
        queues: [...names.map((name) => ({ name })), { name: 'anonymous', anonymous: true }],
        policies: [policy('slow', '^(a+)+$', 2), policy('usual', '^(?!amq\\.)', 1)],
        producers: [{ name: 'p', exchange: '' }],
      },
      { broker },
    );
    const depths = [];
    for (const queue of [names[0], names[1], 'anonymous']) {
      await step({ do: 'send', producer: 'p', routing_key: queue, count: 3 });
      depths.push((await step({ do: 'depth', queue })).result);
    }
    expect(depths).toEqual([2, 1, 3]);
    for (const { onBroker } of placement.vhosts) {
      expect((await api(`policies/${onBroker}/slow`)).pattern).toMatch(
        /^\(\*LIMIT_MATCH=\d+\)\^\(a\+\)\+\$$/,
      );
      expect((await api(`policies/${onBroker}/usual`)).pattern).toBe('^(?!amq\\.)');
    }
  },
);
