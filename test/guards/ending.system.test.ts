import { io } from 'socket.io-client';
import { afterAll, expect, it, onTestFinished } from 'vitest';
import { fileOf } from '../support/files';
import { brokerFlags, httpClient, serve, warren } from '../support/servers/processes';
import { startBystander, playUntilEnded } from './loop-support';
import { many, startRunOn } from './support';

// Work that continued after its run had ended would fill this small heap, and crash the server.
const server = await serve(brokerFlags(), { env: { NODE_OPTIONS: '--max-old-space-size=1000' } });
afterAll(() => server.stop());

const DELETED = "The run's owner reset or deleted it.";
const send = { do: 'send', producer: 'p', count: 10_000 };

// Without a length limit, the built-in broker could be full before the test deletes the run.
const limit = { 'x-max-length': 100 };

const fanout = (count, producer, queues = []) => ({
  exchanges: [{ name: 'x', type: 'fanout' }],
  queues: [...many(count, (n) => ({ name: `q${n}`, arguments: limit })), ...queues],
  bindings: many(count, (n) => ({ source: 'x', destination: `q${n}` })),
  producers: [{ name: 'p', exchange: 'x', ...producer }],
});

it.each([
  ['builtin', 'confirm-async', 1_000],
  ['builtin', 'transaction', 1_000],
  ['rabbitmq', 'confirm-async', 20],
])('stops a send to a fanout when its run is deleted: %s, %s', async (broker, safety, queues) => {
  const expectServed = await startBystander(server.url, broker);
  const run = await startRunOn(server.url, fanout(queues, { safety, batch_size: 1_000 }), { broker });
  const socket = io(server.url, { auth: { id: run.id, token: run.token }, transports: ['websocket'] });
  onTestFinished(() => void socket.disconnect());
  await new Promise((resolve) => socket.once('events', resolve));
  const ending = playUntilEnded(run, send);
  await new Promise((resolve) => {
    socket.on('events', (events) => events.some(({ type }) => type === 'queued') && resolve());
    // A failure means that the socket has fallen behind, so the send has started.
    socket.on('failure', resolve);
  });
  expect((await run.on('DELETE')).status).toBe(204);
  expect(await ending).toBe(DELETED);
  expect((await run.step(send)).error.message).toBe(`There is no such run. ${DELETED}`);
  await expectServed();
});

it('ends a run whose dead letters would fill the mailboxes of a fanout at one instant', async () => {
  const dying = { name: 'in', arguments: { 'x-message-ttl': 5, 'x-dead-letter-exchange': 'x' } };
  const parts = fanout(1_000, { exchange: '', routing_key: 'in' }, [dying]);
  const run = await startRunOn(server.url, parts, { broker: 'builtin', paused: true });
  // On a busy machine, the limit on CPU time is reached first.
  expect(await playUntilEnded(run, send, { do: 'wait', ms: 5 })).toMatch(
    /at most 2,000,000 messages|to itself for 5 s/,
  );
  expect(await httpClient(server.url)('GET', 'health')).toMatchObject({ ok: true });
});

it('refuses on RabbitMQ to drain more than a result can hold, and takes no message', async () => {
  const producers = [{ name: 'p', exchange: '', routing_key: 'q', body: '\x01'.repeat(1_000_000) }];
  const { step } = await startRunOn(
    server.url,
    { queues: [{ name: 'q' }], producers },
    { broker: 'rabbitmq' },
  );
  await step({ ...send, count: 100 });
  expect(await step({ do: 'drain', queue: 'q' })).toMatchObject({
    status: 400,
    error: { code: 'invalid', message: expect.stringContaining('so no message was taken') },
  });
  expect(await step({ do: 'depth', queue: 'q' })).toEqual({ status: 200, result: 100 });
});

it('reports that the results of `warren run --json` are too large for one line', async () => {
  const producers = [{ name: 'p', exchange: '', routing_key: 'q', body: 'x'.repeat(1_000_000) }];
  const script = many(3, () => [
    { ...send, count: 200 },
    { do: 'drain', queue: 'q' },
  ]).flat();
  const { code, stdout } = await warren([
    'run',
    '--json',
    fileOf({ queues: [{ name: 'q' }], producers, script }),
  ]).done;
  expect([code, stdout]).toEqual([2, expect.stringContaining('too large for one line of JSON')]);
});
