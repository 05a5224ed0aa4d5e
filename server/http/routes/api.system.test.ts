import { once } from 'node:events';
import { io } from 'socket.io-client';
import { afterAll, describe, expect, it, onTestFinished } from 'vitest';
import { restoreState } from '@/lib/events/snapshot';
import { httpClient, serve } from '@/test/support/servers/processes';
import { depthOn, vhosts } from '@/test/support/servers/test-broker';

const server = await serve();
afterAll(() => server.stop());
const call = httpClient(server.url);

const document = { warren: 1, queues: [{ name: 'q' }] };
const publish = { do: 'publish', routing_key: 'q' };

async function createRun(options = {}) {
  const { status, id, token, placement } = await call('POST', 'runs', { document, ...options });
  expect(status).toBe(201);
  const on = (method, path = '', body = undefined) => call(method, `runs/${id}${path}`, body, token);
  onTestFinished(() => on('DELETE'));
  return { id, token, on, vhost: placement.vhosts[0]?.onBroker };
}

function watch(auth, options = {}) {
  const socket = io(server.url, { auth, reconnection: false, forceNew: true, ...options });
  onTestFinished(() => void socket.disconnect());
  return socket;
}

describe('the routes', () => {
  it('report health without the address or the password of the broker', async () => {
    const health = await call('GET', 'health');
    expect(health).toMatchObject({ status: 200, ok: true });
    expect(JSON.stringify(health)).not.toMatch(/guest|127\.0/);
  });

  it('start a run, take steps and edits, list its events, and end it', async () => {
    const { on, vhost } = await createRun();
    expect(await on('POST', '/steps', publish)).toEqual({ status: 200, result: 'confirmed' });
    expect(await on('POST', '/steps', { do: 'depth', queue: 'none' })).toEqual({
      status: 200,
      result: 'error 404',
    });
    expect(
      (await on('PUT', '', { document: { ...document, queues: [{ name: 'q' }, { name: 'r' }] } })).status,
    ).toBe(200);
    expect([await depthOn(vhost, 'q'), await depthOn(vhost, 'r')]).toEqual([1, 0]);

    const { events } = await on('GET', '/events');
    expect(events.map(({ seq }) => seq)).toEqual(events.map((_event, index) => index + 1));
    expect(events[0].type).toBe('applied');
    expect(events.map(({ type }) => type).filter((type) => type !== 'connection')).toEqual([
      'applied',
      'declared',
      'published',
      'queued',
      'confirmed',
      'refused',
      'applied',
      'declared',
    ]);
    expect((await on('GET', '/events?after=4')).events).toEqual(events.slice(4));

    expect((await on('DELETE')).status).toBe(204);
    expect(await vhosts()).not.toContain(vhost);
    expect((await on('GET', '/events')).status).toBe(404);
  });

  it('hold back an edit that would lose messages only when asked to', async () => {
    const { on, vhost } = await createRun();
    await on('POST', '/steps', publish);
    const emptied = { document: { warren: 1 } };
    expect(await on('PUT', '', { ...emptied, keep_messages: true })).toMatchObject({
      status: 409,
      error: { losses: [{ queue: 'q', messages: 1 }] },
    });
    await on('PUT', '', emptied);
    expect(await depthOn(vhost, 'q')).toBe('error 404');
  });

  it('refuse an edit whose revision is older than one that the run has had', async () => {
    const { on, vhost } = await createRun();
    const put = (name, revision) => on('PUT', '', { document: { warren: 1, queues: [{ name }] }, revision });
    expect((await put('newer', 2)).status).toBe(200);
    expect(await put('older', 1)).toMatchObject({ status: 400, error: { code: 'invalid' } });
    expect(await depthOn(vhost, 'newer')).toBe(0);
  });

  it('open a run with its own token alone', async () => {
    const [mine, other] = [await createRun(), await createRun()];
    for (const [method, path, body] of [
      ['PUT', '', { document }],
      ['POST', '/steps', publish],
      ['GET', '/events'],
      ['DELETE', ''],
    ]) {
      expect((await call(method, `runs/${mine.id}${path}`, body)).status).toBe(401);
      expect((await call(method, `runs/${mine.id}${path}`, body, other.token)).status).toBe(403);
    }
  });

  it.each([
    ['POST', 'runs', '{"document": ', 400, /not valid JSON/],
    ['POST', 'runs', { document: { warren: 1, queues: [{}] } }, 400, /queues\[0\]\.name is missing/],
    [
      'POST',
      'runs',
      { document, broker: 'amqp://127.0.0.1:1' },
      400,
      /must name one of this server's brokers/,
    ],
    ['POST', 'runs', ' '.repeat(9 * 2 ** 20), 413, /at most 8 MiB/],
    ['GET', 'nothing', undefined, 404, /no route/],
    ['GET', 'runs', undefined, 404, /no route/],
    ['GET', 'runs/1/steps', undefined, 404, /no route/],
  ])('answer a bad %s to %s with its cause (%#)', async (method, path, body, status, message) => {
    expect(await call(method, path, body)).toEqual({
      status,
      error: { code: expect.any(String), message: expect.stringMatching(message) },
    });
  });

  it('apply no part of a document that has errors', async () => {
    const { on, vhost } = await createRun();
    const broken = { document: { warren: 1, queues: [{ name: 'r' }, { name: 'amq.q' }] } };
    const refusal = { status: 422, error: { code: 'has-errors', problems: [{ rule: 'queue-refused' }] } };
    expect([await call('POST', 'runs', broken), await on('PUT', '', broken)]).toMatchObject([
      refusal,
      refusal,
    ]);
    expect([await depthOn(vhost, 'q'), await depthOn(vhost, 'r')]).toEqual([0, 'error 404']);
  });

  it("set the built-in broker's clock, and not RabbitMQ's", async () => {
    const { on } = await createRun({ broker: 'builtin', paused: true });
    await on('POST', '/steps', { ...publish, properties: { expiration: 5000 } });
    expect(await on('POST', '/clock', { speed: 2, step: {} })).toEqual({
      status: 200,
      now: 5000,
      speed: 2,
      paused: true,
    });
    expect((await on('POST', '/clock', { speed: 101 })).status).toBe(400);
    expect((await (await createRun()).on('POST', '/clock', { paused: true })).error.code).toBe('real-time');
  });

  it('name what is wrong with a step', async () => {
    const { on } = await createRun();
    expect((await on('POST', '/steps', { do: 'start', consumer: 'nobody' })).error.message).toBe(
      'There is no consumer "nobody".',
    );
    expect((await on('POST', '/steps', { do: 'dance' })).status).toBe(400);
  });
});

describe('the socket', () => {
  it('pushes the same events as the route, from any number on', async () => {
    const { id, token, on } = await createRun();
    await on('POST', '/steps', publish);
    const pushed = [];
    watch({ id, token, after: 2 }).on('events', (events) => pushed.push(...events));
    await on('POST', '/steps', publish);
    await expect.poll(() => pushed).toEqual((await on('GET', '/events?after=2')).events);
  });

  it('sends a snapshot to a watcher that asks to catch up on events that are gone', async () => {
    const { id, token, on } = await createRun({ broker: 'builtin' });
    for (let count = 0; count < 55; count++)
      await on('POST', '/steps', { ...publish, body: 'x'.repeat(1_000_000) });
    const [failure] = await once(watch({ id, token }), 'failure');
    expect(failure.code).toBe('events-gone');

    const socket = watch({ id, token, catchUp: true });
    const [state, seq] = await once(socket, 'snapshot');
    expect(restoreState(state).queue('/', 'q').depth).toBe(55);
    const [[[next]]] = await Promise.all([once(socket, 'events'), on('POST', '/steps', publish)]);
    expect(next).toMatchObject({ seq: seq + 1, type: 'published' });
  });

  it('refuses a wrong token', async () => {
    const { id } = await createRun();
    const [error] = await once(watch({ id, token: 'wrong' }), 'connect_error');
    expect(error.data.code).toBe('wrong-token');
  });
});

it("refuses another site's page", async () => {
  const response = await fetch(`${server.url}/api/runs`, {
    method: 'POST',
    headers: { origin: 'http://other.invalid' },
    body: JSON.stringify({ document }),
  });
  expect(response.status).toBe(403);
});
