import { once } from 'node:events';
import { request } from 'node:http';
import { createServer } from 'node:net';
import { connect } from 'amqplib';
import { expect, it, onTestFinished } from 'vitest';
import { parseAddress } from '@/server/rabbitmq/address';
import { managementUrl } from '@/test/support/servers/test-broker';
import { fill, newLogin, newVhost, queue, startHttpServer, uniqueName } from '@/test/support/servers/vhosts';
import { BrokerRoutes } from './broker-routes';

/** Routes whose broker is behind a recording proxy, and whose AMQP port only counts connections. */
async function recordedRoutes(url) {
  const seen = { requests: [], amqpConnections: 0, isDown: false };
  const proxy = await startHttpServer((incoming, outgoing) => {
    const { method, url: path, headers } = incoming;
    seen.requests.push(`${method} ${path}`);
    if (seen.isDown) return incoming.socket.destroy();
    const forwarded = request(managementUrl() + path, { method, headers }, (response) =>
      response.pipe(outgoing.writeHead(response.statusCode, response.headers)),
    );
    incoming.pipe(forwarded);
  });
  const amqp = createServer((socket) => (seen.amqpConnections++, socket.destroy())).listen(0, '127.0.0.1');
  await once(amqp, 'listening');
  onTestFinished(() => void amqp.close());
  const counted = Object.assign(new URL(url), { host: `127.0.0.1:${amqp.address().port}` });
  const routes = new BrokerRoutes([{ name: 'real', address: parseAddress(counted.href, proxy) }], {
    origins: [],
  });
  const watch = async (query) => {
    const address = `http://localhost/?${new URLSearchParams(query)}`;
    const response = await routes.watch(new Request(address, { headers: { host: 'localhost' } }), 'real');
    return { status: response.status, ...(await response.json()) };
  };
  return { seen, watch };
}

it("reads a vhost's numbers with GET requests only, and with no AMQP connection", async () => {
  const queues = [queue('billing'), queue('events', { 'x-queue-type': 'stream' })];
  const vhost = await newVhost({ queues }, undefined, uniqueName('shop/é &'));
  await fill(vhost, 'billing', 30);
  const connection = await connect(vhost.url, { clientProperties: { connection_name: 'biller' } });
  onTestFinished(() => connection.close());
  const channel = await connection.createChannel();
  await channel.assertQueue('warren.shadow.lease.1', { exclusive: true });
  await channel.prefetch(10);
  await channel.consume('billing', () => {});

  const { seen, watch } = await recordedRoutes(vhost.url);
  await expect
    .poll(() => watch({ vhost: vhost.name }), { timeout: 25_000, interval: 500 })
    .toMatchObject({
      status: 200,
      statistics: 'full',
      missing: [],
      uptime: expect.any(Number),
      queues: [
        { name: 'billing', ready: 20, unacked: 10, consumers: 1, delivered: 10, ackRate: 0 },
        { type: 'stream' },
      ],
      consumers: [{ queue: 'billing', connectionName: 'biller', prefetch: 10, autoAck: false, active: true }],
      channels: [{ unacked: 10, delivered: 10, acked: 0 }],
    });
  expect(seen.requests.filter((line) => !line.includes('columns='))).toEqual([]);

  const whole = await watch({ vhost: vhost.name, definitions: 'true', past: 'true' });
  expect(whole.definitions.queues).toMatchObject([{ name: 'billing' }, { name: 'events' }]);
  expect(whole.queues[1]).not.toHaveProperty('unacked');
  expect(whole.past).toMatchObject([{ kind: 'queue', name: 'billing' }, { kind: 'channel' }]);
  expect(whole.past[1].series.delivered[0]).toEqual({ agoMs: expect.closeTo(600_000, -5), value: 0 });

  const limited = await recordedRoutes((await newLogin('management', vhost)).url);
  expect(await limited.watch({ vhost: vhost.name, definitions: 'true', past: 'true' })).toMatchObject({
    queues: [{ ready: 20, consumers: 1 }, {}],
    channels: [],
    missing: [expect.stringContaining('monitoring')],
  });

  seen.isDown = true;
  for (const definitions of ['true', 'false'])
    expect((await watch({ vhost: vhost.name, definitions })).error.message).toContain('does not answer');
  expect(seen.requests.filter((line) => !line.startsWith('GET '))).toEqual([]);
  expect(seen.amqpConnections).toBe(0);
});

it('makes one read for equal requests that overlap', async () => {
  const vhost = await newVhost();
  const { seen, watch } = await recordedRoutes(vhost.url);
  const answers = await Promise.all([1, 2, 3].map(() => watch({ vhost: vhost.name })));
  expect(answers).toMatchObject(Array(3).fill({ status: 200, queues: [] }));
  expect(seen.requests.filter((line) => line.includes('/api/queues/'))).toHaveLength(1);
});

it('names the cause when a vhost cannot be watched', async () => {
  const [own, other] = [await newVhost(), await newVhost()];
  const { watch } = await recordedRoutes((await newLogin('monitoring', own)).url);
  expect(await watch({})).toMatchObject({
    status: 400,
    error: { message: expect.stringContaining('?vhost=') },
  });
  for (const definitions of ['true', 'false'])
    expect(await watch({ vhost: 'absent', definitions })).toMatchObject({
      status: 404,
      error: { code: 'no-such-vhost' },
    });
  expect(await watch({ vhost: other.name, definitions: 'true' })).toMatchObject({
    error: { code: 'not-allowed' },
  });
});
