import { io } from 'socket.io-client';
import { expect, it, onTestFinished } from 'vitest';
import { reduce } from '@/lib/events/reducer';
import { RunState } from '@/lib/events/run-state';
import { restoreState } from '@/lib/events/snapshot';
import { httpClient, serve } from '../../../test/support/servers/processes';

const document = {
  warren: 1,
  exchanges: [{ name: 'x', type: 'fanout' }],
  queues: [{ name: 'read' }, { name: 'kept', arguments: { 'x-max-length': 70 } }],
  bindings: ['read', 'kept'].map((destination) => ({ source: 'x', destination })),
  producers: [{ name: 'p', exchange: 'x', body: 'x'.repeat(100_000) }],
  consumers: [{ name: 'c', queue: 'read', mode: 'worker' }],
};

it('neither slows the run nor buffers events for a socket that stops reading, and then sends it a snapshot', async () => {
  const server = await serve(['--broker', 'builtin']);
  onTestFinished(() => server.stop());
  const call = httpClient(server.url);
  const { id, token } = await call('POST', 'runs', { document });
  const step = async (fields) => (await call('POST', `runs/${id}/steps`, fields, token)).result;
  const socket = io(server.url, { auth: { id, token, catchUp: true }, transports: ['websocket'] });
  onTestFinished(() => socket.close());
  let [state, seq, snapshots, gaps, published] = [new RunState(), 0, 0, 0, 0];
  socket.on('snapshot', (snapshot, after) => {
    [state, seq] = [restoreState(snapshot), after];
    snapshots++;
  });
  socket.on('events', (events) => {
    for (const event of events) {
      if (event.seq !== ++seq) gaps++;
      if (event.type === 'published') published++;
      reduce(state, event);
    }
  });
  await expect.poll(() => seq).toBeGreaterThan(0);

  const { ws } = socket.io.engine.transport;
  ws.pause();
  for (let round = 0; round < 40; round++)
    expect(await step({ do: 'send', producer: 'p', count: 50 })).toBe('confirmed');
  ws.resume();

  await expect
    .poll(() => state.node('consumer', '/', 'c').tallies)
    .toEqual(await step({ do: 'counts', consumer: 'c' }));
  expect(state.node('consumer', '/', 'c').tallies.acked).toBe(2_000);
  expect(state.queue('/', 'kept')).toMatchObject({ depth: 70, tallies: { overflowed: 1_930 } });
  expect({ snapshots, gaps }).toEqual({ snapshots: 1, gaps: 0 });
  // These events were already in transit when the socket stopped reading. The server never wrote the rest.
  expect(published).toBeLessThan(500);
});
