import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { startOnBuiltin, startOnRabbit, producer, worker } from '@/test/support/runs/client-runs';
import { startRedis } from '@/test/support/servers/redis';
import { amqpUrl, managementUrl } from '@/test/support/servers/test-broker';
import { openBroker } from './brokers/sources';
import { RedisClaims } from './redis';

async function withRedis(parts) {
  const redis = await startRedis();
  vi.stubEnv('REDIS_URL', redis.url);
  const options = { broker: amqpUrl(), management: managementUrl() };
  const source = await openBroker(options, 'builtin', { onExit: onTestFinished }).finally(() =>
    vi.unstubAllEnvs(),
  );
  return { ...(await startOnRabbit(parts, source)), redis };
}

const producers = [producer({ properties: { message_id: 'order' } })];

describe.each([
  ['in memory', startOnBuiltin],
  ['in Redis', withRedis],
])('claims %s', (_where, play) => {
  it('let one of two instances work on an id, while the other waits and then acks it', async () => {
    const { send, reaches, events } = await play({
      producers,
      consumers: [worker({ instances: 2, work_ms: 1_000, idempotent: {} })],
    });
    await send(2);
    await reaches('c', { acked: 2, effects: 1, duplicates: 1 });
    expect(events('contended')).toHaveLength(1);
  });

  it('are given up when the work fails, and forgotten in time', async () => {
    const rules = [{ when: { attempt_at_most: 1 }, outcome: 'requeue' }];
    const { send, step, reaches, events } = await play({
      producers,
      consumers: [worker({ rules, idempotent: { remember_ms: 20 } })],
    });
    await send();
    await step({ do: 'wait', ms: 30 });
    await send();
    await reaches('c', { acked: 2, effects: 2, duplicates: 0 });
    expect(events('contended')).toEqual([]);
  });

  it('expire when their holder has gone down', async () => {
    const slow = worker({
      name: 'slow',
      work_ms: 600_000,
      idempotent: { claim_ms: 1_500 },
      arguments: { 'x-priority': 1 },
    });
    const { send, act, reaches, events } = await play({
      producers,
      consumers: [slow, worker({ idempotent: {} })],
    });
    await send();
    await act('crash', 'slow');
    await reaches('c', { effects: 1 });
    expect(events('effect')[0].at - events('published')[0].at).toBeGreaterThanOrEqual(1_499);
  });
});

it('Redis holds a done id with its expiry, until the run ends', async () => {
  const { send, run, redis } = await withRedis({
    producers,
    consumers: [worker({ idempotent: { remember_ms: 900_000 } })],
  });
  await redis.client.set('other', 'kept');
  await send();
  const [key] = await redis.client.keys('warren:*order*');
  expect([run.placement.claims, await redis.client.get(key)]).toEqual(['redis', 'done']);
  expect(await redis.client.pTTL(key)).toBeGreaterThan(600_000);
  await run.close();
  expect(await redis.client.keys('*')).toEqual(['other']);
});

it('a run ends, and says why, when its Redis has gone', async () => {
  const { send, redis } = await withRedis({ producers, consumers: [worker({ idempotent: {} })] });
  await redis.stop();
  await expect(send()).rejects.toThrow(/Cannot use Redis at 127\.0\.0\.1:\d+: nothing is listening/);
});

it('a wrong REDIS_URL is reported at start-up, without its password', async () => {
  const { url } = await startRedis();
  await RedisClaims.check(url);
  await expect(RedisClaims.check('localhost')).rejects.toThrow('REDIS_URL must be a redis://');
  const { message } = await RedisClaims.check(url.replace('hush', 'secret')).catch((error) => error);
  expect([/WRONGPASS/.test(message), message.includes('secret')]).toEqual([true, false]);
});
