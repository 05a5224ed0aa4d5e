import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { fileOf } from '../support/files';
import { startTestRun, unexplainedEvents } from '../support/runs/test-run';
import { httpClient, serve, warren } from '../support/servers/processes';
import { freePort, makeCertificates, notes, openBrokers, startNode } from './support';

let certificates, east, west, secure;
beforeAll(async () => {
  certificates = makeCertificates();
  const [amqps, https] = [await freePort(), await freePort()];
  secure = { url: `amqps://guest:guest@localhost:${amqps}`, management: `https://localhost:${https}` };
  const settings = (folder) => [
    `listeners.ssl.1 = 127.0.0.1:${amqps}`,
    'management.ssl.ip = 127.0.0.1',
    `management.ssl.port = ${https}`,
    ...['ssl_options', 'management.ssl'].flatMap((prefix) =>
      Object.entries({ cacertfile: 'ca.pem', certfile: 'node.pem', keyfile: 'node.key' }).map(
        ([key, file]) => `${prefix}.${key} = ${folder}/${file}`,
      ),
    ),
  ];
  // West has no plugin but the management API.
  [east, west] = await Promise.all([
    startNode({ files: certificates.files, settings }),
    startNode({ plugins: ['management'] }),
  ]);
});
afterAll(async () => {
  await Promise.all([east?.stop(), west?.stop()]);
  certificates.remove();
});

const both = () => ({
  broker: [`east=${east.url}`, `west=${west.url}`],
  management: [`east=${east.management}`, `west=${west.management}`],
});
const to = (vhost) => ({ vhost, exchange: '', routing_key: 'orders' });
const spread = {
  vhosts: [{ name: 'us', broker: 'west' }],
  queues: [{ name: 'orders' }, { name: 'orders', vhost: 'us' }, { name: 'outbox' }],
  shovels: [{ queue: 'outbox', to_vhost: 'us', routing_key: 'orders' }],
  producers: [
    { name: 'p', ...to('/'), body: '{{n}}', reconnect_ms: 50, targets: [{ key: 'us', ...to('us') }] },
  ],
};
const sandboxOf = ({ run }, vhost) => run.placement.vhosts.find(({ name }) => name === vhost).onBroker;

it('declares each frame on its broker, sends by lookup key, shovels between them, and leaves nothing', async () => {
  const run = await startTestRun(spread, await openBrokers(both()));
  expect(await east.names(`queues/${sandboxOf(run, '/')}`)).toEqual(['orders', 'outbox']);
  expect(await west.names(`queues/${sandboxOf(run, 'us')}`)).toEqual(['orders']);
  await run.step({ do: 'send', producer: 'p', messages: [{}, { lookup_key: 'us' }] });
  await run.publish('outbox', 'shovelled');
  expect(await run.step({ do: 'drain', vhost: 'us', queue: 'orders' })).toMatchObject([
    { body: '2' },
    { body: 'shovelled' },
  ]);
  expect(await run.step({ do: 'drain', queue: 'orders' })).toMatchObject([{ body: '1' }]);
  expect(unexplainedEvents(run)).toEqual([]);
  const [{ value }] = await east.api('parameters/shovel');
  expect(value['dest-uri']).toEqual([
    expect.stringMatching(
      `^amqp://${sandboxOf(run, 'us')}-shovel:\\w+@${west.label}/${sandboxOf(run, 'us')}$`,
    ),
  ]);
  await run.run.close();
  for (const node of [east, west])
    expect([await node.names('vhosts'), await node.names('users')]).toEqual([['/'], ['guest']]);
});

it('moves a frame to another broker during a run, and asks first if that loses messages', async () => {
  const run = await startTestRun(spread, await openBrokers(both()));
  await run.publish('outbox');
  const gathered = { ...spread, vhosts: [{ name: 'us', broker: 'east' }] };
  await expect(run.apply(gathered, { keepMessages: true })).rejects.toThrow('1 in queue "orders"');
  await run.apply(gathered);
  expect(await west.names('vhosts')).toEqual(['/']);
  await run.publish('outbox');
  await run.step({ do: 'send', producer: 'p', lookup_key: 'us' });
  expect(await run.step({ do: 'depth', vhost: 'us', queue: 'orders' })).toBe(2);
  expect(await east.names(`queues/${sandboxOf(run, 'us')}`)).toEqual(['orders']);
});

it('takes the brokers from flags or a config file, with TLS and a private certificate authority', async () => {
  const config = join(dirname(certificates.ca), 'brokers.yaml');
  writeFileSync(
    config,
    `brokers:\n  east:\n    url: ${secure.url}\n    management: ${secure.management}\n    ca: ca.pem\n` +
      `  west: {url: "${west.url}", management: "${west.management}"}\n`,
  );
  const server = await serve(['--config', config]);
  onTestFinished(() => server.stop());
  const call = httpClient(server.url);
  expect((await call('GET', 'health')).brokers.map(({ name }) => name)).toEqual(['east', 'west', 'builtin']);
  const { placement } = await call('POST', 'runs', { document: { warren: 1, ...spread } });
  expect(placement.vhosts.map(({ name, broker }) => [name, broker]).sort()).toEqual([
    ['/', 'east'],
    ['us', 'west'],
  ]);

  const file = fileOf({
    queues: [{ name: 'orders' }],
    producers: [{ name: 'p', protocol: '1.0', ...to('/') }],
    script: [
      { do: 'send', producer: 'p', expect: 'accepted' },
      { do: 'depth', queue: 'orders', expect: 1 },
    ],
  });
  const play = (url, ...more) =>
    warren(['run', file, '--broker', url, '--management', secure.management, ...more]).done;
  expect(await play(secure.url, '--ca', certificates.ca)).toMatchObject({
    code: 0,
    // Nothing, or the note that the broker's version is not the document's.
    stderr: expect.stringMatching(/^(.* Results may differ\.\n)?$/),
  });
  expect(await play(secure.url)).toMatchObject({ code: 2, stderr: expect.stringContaining('--ca FILE') });
  expect(await play(secure.url.replace('localhost', '127.0.0.1'), '--ca', certificates.ca)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('is not for the host "127.0.0.1"'),
  });
});

it('says how to enable what a broker lacks', async () => {
  const source = await openBrokers({ broker: west.url, management: west.management });
  const run = await startTestRun(
    { ...spread, consumers: [{ name: 'c', protocol: '1.0', queue: 'orders' }] },
    source,
  );
  const lacksAmqp1 = parseInt(source.version) < 4;
  expect(
    run.events('refused').map(({ explanation }) => /rabbitmq-plugins enable (\w+)/.exec(explanation)?.[1]),
  ).toEqual(lacksAmqp1 ? ['rabbitmq_shovel', 'rabbitmq_amqp1_0'] : ['rabbitmq_shovel']);
});

it('goes on when one broker is killed, and reconnects when that broker comes back empty', async () => {
  const source = await openBrokers(both());
  const reading = { ...spread, consumers: [{ name: 'c', vhost: 'us', queue: 'orders', reconnect_ms: 50 }] };
  const run = await startTestRun(reading, source);
  const send = (lookup_key) => run.step({ do: 'send', producer: 'p', lookup_key });
  expect(await send('us')).toBe('confirmed');
  const leaving = await startTestRun(spread, source);
  await leaving.step({ do: 'send', producer: 'p', lookup_key: 'us' });
  await west.kill();
  await expect
    .poll(() => run.events('broker-down'))
    .toMatchObject([{ vhost: 'us', broker: 'west', reason: expect.stringContaining(west.label) }]);
  expect([
    await send('us'),
    await send('home'),
    await run.step({ do: 'depth', vhost: 'us', queue: 'orders' }),
  ]).toEqual(['unsent', 'confirmed', 'error 320']);
  await run.publish('outbox', 'waited');
  await run.apply({ ...reading, queues: [...spread.queues, { name: 'new' }, { name: 'new', vhost: 'us' }] });
  expect([await run.publish('new'), run.depth('outbox')]).toEqual(['confirmed', 1]);

  await expect.poll(() => leaving.events('broker-down')).toHaveLength(1);
  expect(leaving.run.state.queue('us', 'orders').depth).toBe(1);
  await leaving.apply({ ...spread, vhosts: [{ name: 'us', broker: 'east' }] });
  expect(leaving.run.state.queue('us', 'orders').depth).toBe(0);
  expect(leaving.events('broker-up')).toMatchObject([{ broker: 'east', instead: 'west' }]);
  await leaving.publish('outbox');
  await expect.poll(() => leaving.step({ do: 'depth', vhost: 'us', queue: 'orders' })).toBe(1);

  const late = await startTestRun(spread, await openBrokers(both()));
  expect(notes.at(-1)).toContain('The broker "west" cannot be used for now. Nothing is listening');
  expect([await late.publish('orders'), late.events('broker-down').length]).toEqual(['confirmed', 1]);

  await west.revive();
  await expect.poll(() => run.events('delivered').length).toBe(2);
  await expect.poll(() => send('us')).toBe('confirmed');
  expect(
    (await run.step({ do: 'received', vhost: 'us', consumer: 'c' })).map(({ body }) => body).slice(0, 2),
  ).toEqual(['1', 'waited']);
  expect(await west.names(`queues/${sandboxOf(run, 'us')}`)).toContain('new');
  expect(run.events('broker-up', 'ended')).toMatchObject([{ type: 'broker-up', moved: false }]);
  await expect.poll(() => late.step({ do: 'depth', vhost: 'us', queue: 'orders' })).toBe(0);
});
