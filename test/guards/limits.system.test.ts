import { once } from 'node:events';
import { io } from 'socket.io-client';
import { afterAll, expect, it, onTestFinished } from 'vitest';
import { limits } from '@/lib/document/limits';
import { httpClient, serve } from '../support/servers/processes';
import { many, startRunOn } from './support';

const server = await serve(['--broker', 'builtin', '--grace', '1']);
afterAll(() => server.stop());
const call = httpClient(server.url);

const queues = (count, start = 'q') => many(count, (index) => ({ name: `${start}${index}` }));
const policy = (name, pattern) => ({ name, pattern, definition: { 'max-length': 1 } });
const refusal = (status, code, words, more = {}) => ({
  status,
  error: { code, message: expect.stringContaining(words), ...more },
});
const over = (quota, words) => refusal(413, 'over-limit', words, { quota });
const ended = (code, words) =>
  refusal(404, 'no-such-run', words, { ending: { code, message: expect.stringContaining(words) } });
const producer = { name: 'p', exchange: '', routing_key: 'q0' };

it.each([
  [over('runNodes', '20,000 nodes'), { consumers: many(1_001, (n) => ({ name: `c${n}`, instances: 20 })) }],
  [over('runPolicies', '2,000 policies'), { policies: many(2_001, (n) => policy(`p${n}`, '')) }],
  [over('runVhosts', '600 vhosts'), { vhosts: queues(limits.runVhosts + 1) }],
  [over('nameCharacters', '2,000 characters'), { producers: [{ name: 'p'.repeat(2_001) }] }],
  [refusal(413, 'too-large', '250,000 objects'), { queues: many(limits.requestItems, () => 0) }],
  [refusal(400, 'invalid', '5000'), { producers: [{ ...producer, rate: limits.ratePerSecond + 1 }] }],
  [refusal(400, 'invalid', '1048576'), { producers: [{ ...producer, body: 'x'.repeat(2 ** 20 + 1) }] }],
  [
    refusal(400, 'invalid', '16 levels'),
    { queues: [{ name: 'q', arguments: { a: JSON.parse('['.repeat(16) + ']'.repeat(16)) } }] },
  ],
])("refuses the owner's document over a limit, at the start and in an edit (%#)", async (answer, parts) => {
  const body = { document: { warren: 1, ...parts } };
  const { on, step } = await startRunOn(server.url, { queues: queues(1) });
  expect([await call('POST', 'runs', body), await on('PUT', '', body)]).toEqual([answer, answer]);
  expect(await step({ do: 'depth', queue: 'q0' })).toEqual({ status: 200, result: 0 });
});

it('refuses a request body that is nested 100,000 levels deep', async () => {
  const value = '['.repeat(100_000) + ']'.repeat(100_000);
  const document = `{"warren": 1, "queues": [{"name": "q", "arguments": {"a": ${value}}}]}`;
  expect(await call('POST', 'runs', `{"document": ${document}}`)).toEqual(
    refusal(400, 'invalid', '16 levels'),
  );
});

it('counts the vhosts that steps open', async () => {
  const { step } = await startRunOn(server.url, { vhosts: queues(limits.runVhosts - 1) });
  const depthIn = (vhost) => step({ do: 'depth', queue: 'q', vhost });
  expect(await depthIn('last')).toMatchObject({ status: 200 });
  expect(await depthIn('more')).toEqual(over('runVhosts', '600 vhosts'));
  expect(await depthIn('last')).toMatchObject({ status: 200 });
});

it('refuses policies that take too long to match', async () => {
  const policies = many(50, (n) => policy(`p${n}`, `${'(a*)*'.repeat(5_000)}b${n}`));
  const document = { warren: 1, queues: queues(1_000, 'a'.repeat(250)), policies };
  expect(await call('POST', 'runs', { document })).toEqual(over('patternsMs', 'may take 3 s'));
});

it('ends a run that holds too much at one time, but not a run that was purged in between', async () => {
  const parts = { queues: queues(1), producers: [{ ...producer, body: 'x'.repeat(2 ** 20) }] };
  const { step, on } = await startRunOn(server.url, parts);
  const send = () => step({ do: 'send', producer: 'p', count: 600 });
  await send();
  await step({ do: 'purge', queue: 'q0' });
  expect(await send()).toEqual({ status: 200, result: 'confirmed' });
  // The purge is noticed at the next recount, when the running total reaches the limit.
  expect(await send()).toEqual(refusal(503, 'broker-unavailable', 'may hold 1,024 MiB'));
  expect(await on('GET', '/events')).toEqual(ended('over-limit', 'may hold 1,024 MiB'));
});

it('ends a run whose caller disconnected in the middle of a wait', async () => {
  const { id, token, on } = await startRunOn(server.url, { queues: queues(1) });
  const socket = io(server.url, { auth: { id, token }, forceNew: true });
  await once(socket, 'events');
  const waiting = fetch(`${server.url}/api/runs/${id}/steps`, {
    method: 'POST',
    headers: { authorization: `Bearer ${token}` },
    body: JSON.stringify({ do: 'wait', ms: 3_600_000 }),
    signal: AbortSignal.timeout(1_000),
  });
  await expect(waiting).rejects.toThrow('timeout');
  socket.disconnect();
  // A wrong token reveals whether the run exists, without counting as a use of it.
  await expect
    .poll(async () => (await call('GET', `runs/${id}/events`, undefined, 'wrong')).status)
    .toBe(404);
  expect(await on('GET', '/events')).toEqual(ended('abandoned', 'nobody was using it'));
});

function connect(auth) {
  const socket = io(server.url, { auth, forceNew: true, reconnection: false, transports: ['websocket'] });
  onTestFinished(() => void socket.disconnect());
  const code = new Promise((resolve) => {
    socket
      .on('connect', () => resolve('connected'))
      .on('connect_error', (error) => resolve(error.data?.code));
  });
  return { socket, code };
}

it("validates a socket's auth, and takes no other run's token", async () => {
  const [{ id, token }, other] = [await startRunOn(server.url, {}), await startRunOn(server.url, {})];
  const auths = [{}, { id: [id] }, { id, token: 1 }, { id, token, after: -1 }, { presentation: {} }];
  for (const auth of auths) expect(await connect(auth).code).toBe('invalid');
  expect(await connect({ id }).code).toBe('no-token');
  expect(await connect({ id, token: other.token }).code).toBe('wrong-token');
  expect(await connect({ id: '__proto__', token }).code).toBe('no-such-run');
});

it("refuses a message on a run's socket, and goes on sending it events", async () => {
  const { id, token, on } = await startRunOn(server.url, { queues: queues(1) });
  const { socket, code } = connect({ id, token });
  const types = [];
  socket.on('events', (events) => types.push(...events.map(({ type }) => type)));
  await code;
  socket.emit('hello');
  expect(await socket.emitWithAck('step', { do: 'purge', queue: 'q0' })).toEqual({
    error: { code: 'invalid', message: 'This socket takes no messages.' },
  });
  await on('POST', '/steps', { do: 'publish', routing_key: 'q0' });
  await expect.poll(() => types).toContain('queued');
});

it.each(['2["error"]', '2[]', '2{', '9', '51-["x",{"_placeholder":true,"num":9}]x', '2'.repeat(20_000)])(
  'closes a socket that sends a malformed packet, and goes on (%#)',
  async (packet) => {
    const { id, token, on } = await startRunOn(server.url, {});
    const { socket, code } = connect({ id, token });
    await code;
    socket.io.engine.send(packet);
    await once(socket, 'disconnect');
    expect(await on('GET', '/events')).toMatchObject({ status: 200 });
  },
);

it('counts the sockets of a run', async () => {
  const { id, token } = await startRunOn(server.url, {});
  const sockets = [];
  // Connect a few at a time, because a listening port has a short backlog.
  while (sockets.length < limits.runSockets) {
    sockets.push(...many(50, () => connect({ id, token })));
    expect(new Set(await Promise.all(sockets.map(({ code }) => code)))).toEqual(new Set(['connected']));
  }
  expect(await connect({ id, token }).code).toBe('too-many-sockets');
  sockets[0].socket.disconnect();
  await expect.poll(() => connect({ id, token }).code).toBe('connected');
});
