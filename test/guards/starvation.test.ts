import { afterAll, describe, expect, it, onTestFinished } from 'vitest';
import { fileOf } from '../support/files';
import { api, limitedLogin, namesOf, vhosts } from '../support/outside';
import { brokerFlags, client, serve, warren } from '../support/processes';
import { many, runOn } from './support';

const server = await serve();
afterAll(() => server.stop());

const publish = { do: 'publish', exchange: 'x' };
const forEver = { do: 'wait', ms: 2 ** 31 - 1 };

/** Queues that all dead-letter to an exchange which they are all bound to. */
const ring = (count, args = {}, exchange = 'x') => ({
  exchanges: [{ name: 'x', type: 'fanout' }],
  queues: many(count, (n) => ({ name: `q${n}`, arguments: { 'x-dead-letter-exchange': exchange, ...args } })),
  bindings: [...new Set(['x', exchange])].flatMap((source) =>
    many(count, (n) => ({ source, destination: `q${n}` })),
  ),
});
const rejecting = (count, more = {}) => ({
  consumers: many(count, (n) => ({
    ...{ name: `c${n}`, queue: `q${n}`, mode: 'worker', rules: [{ outcome: 'reject' }] },
    ...more,
  })),
});

/** Starts a bystander, and gives a function that sees it and the server answer. */
async function bystander(url, broker) {
  const { step } = await runOn(url, { queues: [{ name: 'calm' }] }, { broker });
  return async () => {
    expect(await client(url)('GET', 'health')).toMatchObject({ ok: true });
    expect(await step({ do: 'publish', routing_key: 'calm' })).toEqual({ status: 200, result: 'confirmed' });
  };
}

/** Plays steps until the run ends, and gives the reason. */
async function endOf({ step }, ...steps) {
  for (const next of steps) {
    const { error } = await step(next);
    if (error) return error.message;
  }
}

describe('a loop that multiplies a message', () => {
  it.each([
    ['builtin', 'TTLs, within a long wait', ring(12, { 'x-message-ttl': 1_000 })],
    ['builtin', 'rejecting workers', { ...ring(3), ...rejecting(3, { work_ms: 5 }) }],
    ['rabbitmq', 'TTLs', ring(12, { 'x-message-ttl': 5 })],
    [
      'rabbitmq',
      'TTLs and an exchange that cannot be deleted',
      ring(12, { 'x-message-ttl': 5 }, 'amq.fanout'),
    ],
    ['rabbitmq', 'rejecting workers', { ...ring(2), ...rejecting(2) }],
  ])('is ended on %s, and leaves nothing: %s', async (broker, _by, parts) => {
    const isServed = await bystander(server.url, broker);
    const run = await runOn(server.url, parts, { broker, speed: 100 });
    const [reason] = await Promise.all([endOf(run, publish, forEver), isServed()]);
    expect(reason).toMatch(
      /may multiply one message [\d,]+ times in a minute, and a loop through queue "q\d+"/,
    );
    await isServed();
    for (const { onBroker } of run.placement.vhosts) await expect.poll(vhosts).not.toContain(onBroker);
  });

  it.each(['x', 'amq.fanout'])(
    'is ended in a vhost that the run shares, when it goes through %s',
    async (exchange) => {
      const login = await limitedLogin('management');
      onTestFinished(login.remove);
      const sharing = await serve(brokerFlags(login.url));
      onTestFinished(() => sharing.stop());
      const run = await runOn(sharing.url, ring(12, { 'x-message-ttl': 5 }, exchange));
      expect(await endOf(run, publish, forEver)).toContain('may multiply one message');
      await expect.poll(() => namesOf(`queues/${login.vhost}`)).toEqual([]);
    },
  );

  it('ends `warren run` on RabbitMQ with exit code 1, and leaves nothing', async () => {
    const before = await vhosts();
    const file = fileOf({ ...ring(9, { 'x-message-ttl': 5 }), script: [publish, forEver] });
    const { code, stdout } = await warren(['run', file, ...brokerFlags()]).done;
    expect([code, stdout]).toEqual([
      1,
      expect.stringMatching(/^FAIL .*cut short[^]*may multiply one message/),
    ]);
    expect(before).toEqual(expect.arrayContaining(await vhosts()));
  });

  describe('by CC keys, which RabbitMQ would not let Warren cut', () => {
    const toAll = { ...publish, headers: { CC: many(12, (n) => `q${n}`) } };
    const passing = { 'x-message-ttl': 5, 'x-dead-letter-exchange': '' };
    const parts = (count, args = passing) => ({
      exchanges: [{ name: 'x', type: 'fanout' }],
      queues: many(count, (n) => ({ name: `q${n}`, arguments: args })),
      bindings: [{ source: 'x', destination: 'q0' }],
    });
    const refusal = 'more than 5 queues that dead-letter to the default exchange';
    const refusalsOf = async (run) =>
      (await run.on('GET', '/events')).events
        .filter(({ type }) => type === 'refused')
        .map((one) => one.explanation);

    it('is refused as it is published', async () => {
      const run = await runOn(server.url, parts(6));
      expect(await run.step(toAll)).toEqual({ status: 200, result: 'error 406' });
      expect(await refusalsOf(run)).toEqual([expect.stringContaining(refusal)]);
      expect(await run.step(publish)).toEqual({ status: 200, result: 'confirmed' });
    });

    it.each([
      ['a sixth queue', parts(5), parts(6)],
      [
        'a policy',
        parts(6, {}),
        {
          ...parts(6, {}),
          policies: [
            { name: 'p', pattern: '^q', definition: { 'message-ttl': 5, 'dead-letter-exchange': '' } },
          ],
        },
      ],
    ])('is refused when %s would close it later', async (_what, before, after) => {
      const run = await runOn(server.url, before);
      expect(await run.step(toAll)).toEqual({ status: 200, result: 'confirmed' });
      await run.on('PUT', '', { document: { warren: 1, ...after } });
      expect(await refusalsOf(run)).toEqual([expect.stringContaining(refusal)]);
    });

    it('dies out by itself among five queues', async () => {
      const run = await runOn(server.url, parts(5));
      await run.step(toAll);
      for (const step of [{ do: 'wait', ms: 1_000 }, ...many(5, (n) => ({ do: 'depth', queue: `q${n}` }))])
        expect(await run.step(step)).not.toHaveProperty('error');
      await expect.poll(async () => (await run.step({ do: 'depth', queue: 'q0' })).result).toBe(0);
    });

    it('is not feared where a dead-letter routing key replaces them', async () => {
      const run = await runOn(server.url, parts(12, { ...passing, 'x-dead-letter-routing-key': 'q0' }));
      expect(await run.step(toAll)).toEqual({ status: 200, result: 'confirmed' });
    });
  });

  it('is not seen in many messages that each die into several queues', async () => {
    const { step } = await runOn(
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

it('serves others while a message goes round without end, within a long wait', async () => {
  const isServed = await bystander(server.url, 'builtin');
  const run = await runOn(server.url, { ...ring(1), ...rejecting(1, { work_ms: 1 }) }, { broker: 'builtin' });
  await run.step(publish);
  const waiting = endOf(run, forEver);
  await expect.poll(async () => (await run.on('GET', '/events')).error?.code).toBe('events-gone');
  await isServed();
  await run.on('DELETE');
  expect(await waiting).toBe('The run was ended.');
});

it('ends the largest run before the server runs out of memory', async () => {
  const small = await serve(['--broker', 'builtin'], { env: { NODE_OPTIONS: '--max-old-space-size=300' } });
  onTestFinished(() => small.stop());
  const isServed = await bystander(small.url, 'builtin');
  const run = await runOn(small.url, {
    queues: [{ name: 'q' }],
    producers: [
      { name: 'p', exchange: '', routing_key: 'q', body: '{{n}}'.padEnd(50_000), body_type: 'json' },
    ],
  });
  const sends = many(200, () => ({ do: 'send', producer: 'p', count: 100 }));
  expect(await endOf(run, ...sends)).toContain('may fill 70% of its memory');
  await isServed();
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
    const { step, placement } = await runOn(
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
