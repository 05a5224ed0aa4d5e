import { afterAll, describe, expect, it, onTestFinished } from 'vitest';
import { brokerFlags, serve } from '../support/servers/processes';
import { depthOn, limitedLogin, namesOf, vhosts, withChannel } from '../support/servers/test-broker';
import { startBystander, playUntilEnded, waitForever, publish, rejectingWorkers, ring } from './loop-support';
import { many, startRunOn } from './support';

const server = await serve();
afterAll(() => server.stop());

const AMPLIFICATION_REASON = /at most 100,000 further copies.* from [\d,]+ messages? in queues such as "\w+"/;
const shortTtl = { 'x-message-ttl': 5 };
const producers = [{ name: 'p', exchange: 'x' }];
const burst = (count) => ({ do: 'send', producer: 'p', count });
const toAll = (count) => ({ ...publish, headers: { CC: many(count, (n) => `q${n}`) } });

/** Queues that are bound to `x` and have no arguments. */
const idle = (count) => ({ ...ring(count), queues: many(count, (n) => ({ name: `q${n}` })) });
const byKeys = (count, args = shortTtl) => ({ ...ring(count, args, ''), bindings: ring(count).bindings });

/** Four layers of queues, each of which dead-letters to all of the next. */
function layers(width) {
  const queues = many(4 * width, (n) => ({ name: `q${n}`, layer: Math.floor(n / width) }));
  return {
    exchanges: [{ name: 'x', type: 'topic' }],
    queues: queues.map(({ name, layer }) => ({
      name,
      arguments: { ...shortTtl, 'x-dead-letter-exchange': 'x', 'x-dead-letter-routing-key': `${layer + 1}` },
    })),
    bindings: queues.map(({ name, layer }) => ({
      source: 'x',
      destination: name,
      routing_key: `${layer || ''}`,
    })),
  };
}

/** A ring that is entered only by the dead letters of the queue `in`. */
function ringBehindQueue(args, count = 100) {
  const { queues, ...rest } = ring(count, shortTtl);
  return {
    ...rest,
    queues: [...queues, { name: 'in', arguments: { 'x-dead-letter-exchange': 'x', ...args } }],
  };
}
const toEntrance = { do: 'publish', routing_key: 'in' };

async function expectEnded(parts, act) {
  const expectServed = await startBystander(server.url, 'rabbitmq');
  const run = await startRunOn(server.url, { producers, ...parts });
  const [reason] = await Promise.all([act(run), expectServed()]);
  expect(reason).toMatch(AMPLIFICATION_REASON);
  expect(await run.step(publish)).toMatchObject({
    status: 404,
    error: { message: expect.stringMatching(AMPLIFICATION_REASON) },
  });
  await expectServed();
  for (const { onBroker } of run.placement.vhosts) await expect.poll(vhosts).not.toContain(onBroker);
  await expectServed();
}

describe('dead letters that would fill RabbitMQ', () => {
  it.each([
    ['a wide ring on a built-in exchange', ring(100, shortTtl, 'amq.fanout'), publish],
    ["a wider one on the run's own", ring(300, shortTtl), publish],
    ['many messages in a small ring', ring(6, shortTtl, 'amq.fanout'), burst(10_000)],
    ['length limits', ring(5, { 'x-max-length': 1 }), burst(10_000)],
    ['length limits that a burst nears', ring(20, { 'x-max-length': 500 }), burst(1_000)],
    ['limits in bytes', ring(20, { 'x-max-length-bytes': 1_000 }), { ...publish, body: 'x'.repeat(1_001) }],
    ['CC keys', byKeys(12), toAll(12)],
    ['a shovel that feeds itself', { ...idle(1), shovels: [{ queue: 'q0', exchange: 'x' }] }, publish],
    [
      'shovels that feed each other',
      { ...idle(2), shovels: many(2, (n) => ({ queue: `q${n}`, exchange: 'x' })) },
      publish,
    ],
    [
      "a ring through a plugin's exchange",
      {
        queues: ring(40, shortTtl, 'hash').queues,
        exchanges: [...ring(40).exchanges, { name: 'hash', type: 'x-consistent-hash' }],
        bindings: [
          ...ring(40).bindings,
          { source: 'hash', destination: 'x', destination_type: 'exchange', routing_key: '1' },
        ],
      },
      publish,
    ],
    ['layers with no ring', layers(25), publish],
    ['a slow ring, at its first deaths', ring(100, { 'x-message-ttl': 5_000 }), publish],
    ['rejecting workers', { ...ring(60), ...rejectingWorkers(60, { prefetch: 0 }) }, publish],
    ['a ring behind a long wait', ringBehindQueue({ 'x-message-ttl': 600_000 }), toEntrance],
    [
      'a small ring that many rejections enter',
      {
        ...ringBehindQueue({}, 4),
        producers: [{ name: 'p', exchange: '' }],
        consumers: [{ ...rejectingWorkers(1).consumers[0], queue: 'in', prefetch: 0 }],
      },
      { ...burst(5_000), routing_key: 'in' },
    ],
    ['a ring that a rejection would enter', ringBehindQueue({}), toEntrance],
  ])('end the run, while another run is still served: %s', (_what, parts, step) =>
    expectEnded(parts, (run) => playUntilEnded(run, step, waitForever)),
  );

  it('end the run when a shovel would carry its message to them', async () => {
    const far = (items) => items.map((item) => ({ ...item, vhost: 'far' }));
    const { exchanges, queues, bindings } = ring(100, shortTtl);
    const parts = {
      exchanges: far(exchanges),
      queues: [{ name: 'in' }, ...far(queues)],
      bindings: far(bindings),
      shovels: [{ queue: 'in', to_vhost: 'far', exchange: 'x' }],
      producers: [],
    };
    await expectEnded(parts, (run) => playUntilEnded(run, toEntrance));
  });

  it('end the run when an edit would create them from the messages that it holds', async () => {
    const definition = { 'message-ttl': 5, 'dead-letter-exchange': 'x' };
    const document = { warren: 1, ...idle(100), policies: [{ name: 'p', pattern: '^q', definition }] };
    await expectEnded(idle(100), async (run) => {
      expect(await run.step(publish)).toEqual({ status: 200, result: 'confirmed' });
      return (await run.on('PUT', '', { document })).error?.message;
    });
  });

  it.each([
    { protocol: '1.0' },
    { safety: 'none' },
    { safety: 'confirm-each' },
    { safety: 'confirm-batch' },
    { safety: 'confirm-async' },
    { safety: 'transaction', auto_commit: true },
  ])('never appear, because the message is not sent: %o', async (settings) => {
    const login = await limitedLogin('management');
    onTestFinished(login.remove);
    await withChannel(login.vhost, async (channel) => {
      await channel.assertQueue('witness');
      await channel.bindQueue('witness', 'amq.fanout', '');
    });
    const sharing = await serve(brokerFlags(login.url));
    onTestFinished(() => sharing.stop());
    const parts = {
      ...ring(12, shortTtl, 'amq.fanout'),
      producers: [{ name: 'p', exchange: 'amq.fanout', ...settings }],
    };
    expect(await playUntilEnded(await startRunOn(sharing.url, parts), burst(3), waitForever)).toMatch(
      AMPLIFICATION_REASON,
    );
    await expect.poll(() => namesOf(`queues/${login.vhost}`)).toEqual(['witness']);
    expect(await depthOn(login.vhost, 'witness')).toBe(0);
  });
});

describe('dead-lettering that is harmless', () => {
  const acking = (count) => ({
    consumers: many(count, (n) => ({ name: `c${n}`, queue: `q${n}`, mode: 'auto-ack' })),
  });

  it.each([
    [
      'a ring of long TTLs whose consumers keep up',
      { ...ring(12, { 'x-message-ttl': 60_000 }), ...acking(12) },
    ],
    ['a ring far from its length limits', ring(12, { 'x-max-length': 10_000 })],
    ['a ring that refuses when full', ring(12, { 'x-max-length': 100, 'x-overflow': 'reject-publish' })],
    ['a ring that only a consumer could start', ring(12)],
    [
      'CC keys that a dead-letter key replaces',
      byKeys(12, { ...shortTtl, 'x-dead-letter-routing-key': 'q0' }),
    ],
  ])('continues: %s', async (_what, parts) => {
    const run = await startRunOn(server.url, parts);
    expect(await playUntilEnded(run, ...many(20, () => toAll(12)))).toBeUndefined();
  });

  it('continues when the messages of a small ring die out, however many there have been', async () => {
    const run = await startRunOn(server.url, {
      ...byKeys(5),
      producers: [{ ...producers[0], headers: toAll(5).headers }],
    });
    // Each message makes 1,300 extra copies.
    for (let round = 0; round < 4; round++) {
      expect(await run.step(burst(25))).toEqual({ status: 200, result: 'confirmed' });
      for (const { name: queue } of byKeys(5).queues)
        await expect.poll(async () => (await run.step({ do: 'depth', queue })).result).toBe(0);
    }
  });

  it('continues with a backlog whose retries would return to every subscriber', async () => {
    const { queues, ...rest } = ring(12, {
      'x-dead-letter-exchange': '',
      'x-dead-letter-routing-key': 'retry',
    });
    const retry = { name: 'retry', arguments: { 'x-message-ttl': 1_000, 'x-dead-letter-exchange': 'x' } };
    const run = await startRunOn(server.url, { ...rest, producers, queues: [...queues, retry] });
    expect(await run.step(burst(1_000))).toEqual({ status: 200, result: 'confirmed' });
  });

  it('continues with a burst to six subscribers whose messages would each expire into three queues', async () => {
    const { queues, bindings, exchanges } = ring(6, {
      'x-message-ttl': 3_600_000,
      'x-dead-letter-exchange': 'amq.fanout',
    });
    const run = await startRunOn(server.url, {
      exchanges,
      producers,
      queues: [...queues, ...many(3, (n) => ({ name: `dead${n}` }))],
      bindings: [...bindings, ...many(3, (n) => ({ source: 'amq.fanout', destination: `dead${n}` }))],
    });
    expect(await run.step(burst(10_000))).toEqual({ status: 200, result: 'confirmed' });
  });

  it('continues when an edit makes a ring of queues that it redeclares empty', async () => {
    const run = await startRunOn(server.url, idle(12));
    await run.step(publish);
    expect(await run.on('PUT', '', { document: { warren: 1, ...ring(12, shortTtl) } })).toMatchObject({
      status: 200,
    });
    expect(await run.step({ do: 'depth', queue: 'q0' })).toEqual({ status: 200, result: 0 });
  });
});
