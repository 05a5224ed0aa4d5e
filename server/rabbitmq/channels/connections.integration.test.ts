import { expect, it, onTestFinished } from 'vitest';
import { brokers, startOnRabbit, producer, queue, worker } from '@/test/support/runs/client-runs';
import { openTestBroker } from '@/test/support/runs/test-run';
import { api, limitedLogin } from '@/test/support/servers/test-broker';

const parts = {
  queues: [queue('q'), queue('mine', {}, { exclusive: true })],
  producers: [producer({ safety: 'transaction' })],
  consumers: [worker({ instances: 2, reconnect_ms: 50 }), worker({ name: 'd', queue: 'mine' })],
};

const listed = ({ state }) => [...state.nodes.values()].flatMap(({ connection }) => connection ?? []);
const onBroker = (vhost) => api(`vhosts/${vhost}/connections`);

it.each(brokers)('%s lists each node with its connection and channels', async (_name, play) => {
  const { run, act } = await play(parts);
  const owned = () =>
    Object.fromEntries(
      listed(run).flatMap(({ owner, name, channels }) =>
        owner ? [[name, channels.map((channel) => channel.name)]] : [],
      ),
    );
  expect(owned()).toEqual({
    'producer p': ['publishing, in transactions'],
    'consumer c': ['instance 1, consuming q', 'instance 2, consuming q'],
    'exclusive queue mine': expect.arrayContaining(['consuming mine']),
  });
  await act('crash', 'c');
  expect(Object.keys(owned())).not.toContain('consumer c');
});

it('RabbitMQ lists the same connections, and a node reconnects when an operator closes its connection', async () => {
  const { run, vhost, happens, events, send, got } = await startOnRabbit(parts);
  const names = async () =>
    (await onBroker(vhost)).map((one) => one.client_properties?.connection_name).sort();
  await expect.poll(names, { timeout: 60_000, interval: 250 }).toEqual(
    listed(run)
      .map(({ name }) => name)
      .sort(),
  );
  const { name } = (await onBroker(vhost)).find(
    (one) => one.client_properties.connection_name === 'consumer c',
  );
  await api(`connections/${encodeURIComponent(name)}`, 'DELETE');
  await happens('consumer-started', 3);
  await send();
  expect([events('disconnected'), await got()]).toMatchObject([[{ name: 'c', cause: 'broker' }], ['m1']]);
});

it('a cut during heavy publishing loses no retried message, and the log stays accurate', async () => {
  const { act, until, events, step, checkLog } = await startOnRabbit({
    producers: [
      producer({
        rate: 2_000,
        count: 1_000,
        reconnect_ms: 50,
        retry: { attempts: 100, first_ms: 50, factor: 1 },
      }),
    ],
  });
  await act('repeat', 'p');
  await act('cut', 'p');
  await until(() => events('confirmed').length === 1_000);
  await checkLog();
  expect(new Set((await step({ do: 'drain', queue: 'q' })).map(({ body }) => body)).size).toBe(1_000);
});

it('a real broker is not restarted', async () => {
  expect(await (await startOnRabbit({})).step({ do: 'restart' })).toBe('error 540');
});

it("a node is refused when the broker's connection limit is reached, and the run continues", async () => {
  const { vhost, url, remove } = await limitedLogin('');
  onTestFinished(remove);
  await api(`vhost-limits/${vhost}/max-connections`, 'PUT', { value: 3 });
  const source = await openTestBroker(url);
  const { events, publish, got } = await startOnRabbit(
    { consumers: [worker(), worker({ name: 'd' })] },
    source,
  );
  expect(events('refused')).toMatchObject([
    { subject: { name: 'd' }, explanation: expect.stringContaining('no more connections') },
  ]);
  expect([await publish('q'), await got()]).toEqual(['confirmed', ['m']]);
});
