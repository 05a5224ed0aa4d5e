import { connect } from 'amqplib';
import { expect, it, onTestFinished } from 'vitest';
import { startModel } from '@/test/support/builtin';
import { api, limitedLogin, namesOf } from '@/test/support/outside';
import { expectAppOnCanvas } from '@/test/support/own-app';
import { expectTruePicture } from '@/test/support/picture';
import { launch } from '@/test/support/processes';
import { expectTrueLog, rabbit, start, unexplained } from '@/test/support/runs';

const shop = {
  exchanges: [{ name: 'x', type: 'topic' }],
  queues: [{ name: 'q' }, { name: 'read' }],
  bindings: ['q', 'read'].map((destination) => ({ source: 'x', destination, routing_key: 'a.*' })),
  consumers: [{ name: 'app 1', queue: 'read' }],
};

async function join(url, name = 'mine') {
  const connection = await connect(url, { noDelay: true, clientProperties: { connection_name: name } });
  connection.on('error', () => {});
  onTestFinished(() => connection.close().catch(() => {}));
  const channel = await connection.createConfirmChannel();
  channel.on('error', () => {});
  return { connection, channel };
}

const outsideOf = ({ run }) => run.state.outside[0]?.[1];

it('gives a login for the one sandbox, which goes with the run', async () => {
  const run = await start({ queues: [{ name: 'q' }, { name: 'q', vhost: 'other' }] });
  const { url, username, vhost } = await run.run.invite('/');
  expect(await api(`users/${username}/permissions`)).toMatchObject([{ vhost }]);
  expect((await api(`vhosts/${vhost}`)).tags).toEqual(['warren-sandbox']);
  for (const other of ['%2F', run.run.placement.vhosts[1].onBroker])
    await expect(connect(url.replace(/[^/]*$/, other))).rejects.toThrow();
  const { channel } = await join(url);
  await expect(channel.bindQueue('q', 'amq.rabbitmq.trace', '#')).rejects.toThrow('ACCESS_REFUSED');
  expect(JSON.stringify(run.run.log.after(0))).not.toContain(new URL(url).password);
  await run.run.close();
  expect(await namesOf('users')).not.toContain(username);
});

it('says why where there can be no such login', async () => {
  const { url, remove } = await limitedLogin('');
  onTestFinished(remove);
  const shared = await start({}, await rabbit(url));
  await expect(shared.run.invite('/')).rejects.toThrow('needs a sandbox');
  await shared.run.close();
  const { run } = await startModel({});
  await expect(run.invite('/')).rejects.toThrow('Run this on RabbitMQ');
});

it("logs each of an application's messages, alike as they are, under a node of its own", async () => {
  const run = await start(shop);
  const { channel, connection } = await join((await run.run.invite('/')).url);
  for (const key of [...Array(30).fill('a.b'), 'odd']) channel.publish('x', key, Buffer.from('same'));
  channel.sendToQueue('read', Buffer.from('straight'));
  await channel.waitForConfirms();
  await run.step({ do: 'wait', ms: 0 });
  expect(run.events('published').map(({ producer }) => producer)).toEqual(Array(32).fill('app 2'));
  expect(new Set(run.events('delivered').map(({ message }) => message)).size).toBe(31);
  expect(run.events('unroutable')).toMatchObject([{ routingKey: 'odd' }]);
  await expectTrueLog(run);

  await channel.consume('q', (message) => channel.ack(message));
  await expect
    .poll(() => run.events('delivered').filter(({ consumer }) => consumer === 'app 2').length)
    .toBe(30);
  await expectTrueLog(run);
  await expect
    .poll(() => outsideOf(run).clients)
    .toEqual([
      {
        name: 'app 2',
        label: 'mine',
        queues: ['q'],
        targets: [{ exchange: 'x' }, { exchange: '', routing_key: 'read' }],
      },
    ]);
  await connection.close();
  await expect.poll(() => outsideOf(run).clients[0].gone).toBe(true);
});

it('shows what an application declares, follows messages into it, and lets the document take it over', async () => {
  const run = await start(shop);
  const { channel } = await join((await run.run.invite('/')).url);
  await channel.assertExchange('theirs', 'fanout');
  await channel.assertQueue('audit');
  const { queue: anonymous } = await channel.assertQueue('', { exclusive: true });
  for (const queue of ['audit', anonymous]) await channel.bindQueue(queue, 'x', '#');
  await run.publish('b', 'm', { exchange: 'x' });
  expect([run.depth('audit'), run.depth(anonymous), run.depth('q')]).toEqual([1, 1, 0]);
  const { exchanges, queues, bindings } = outsideOf(run);
  expect([exchanges, queues, bindings].map(({ length }) => length)).toEqual([1, 2, 2]);

  const isAudit = ({ name, destination = name }) => destination === 'audit';
  await run.apply({
    ...shop,
    exchanges: [...shop.exchanges, ...exchanges],
    queues: [...shop.queues, ...queues.filter(isAudit)],
    bindings: [...shop.bindings, ...bindings.filter(isAudit)],
  });
  expect(run.events('refused')).toEqual([]);
  expect(outsideOf(run)).toMatchObject({
    exchanges: [],
    queues: [{ name: anonymous }],
    bindings: [{ destination: anonymous }],
  });
  await channel.deleteQueue(anonymous);
  await expect.poll(() => outsideOf(run)).toBeUndefined();
  await run.publish('b', 'm', { exchange: 'x' });
  expect(run.depth('audit')).toBe(2);
  expectTruePicture(run.run);
});

it.each([['/'], ['/', 'far']])(
  "follows an application's messages through a shovel, with %s watched",
  async (...watched) => {
    const run = await start({
      queues: [{ name: 'q' }, { name: 'q', vhost: 'far' }],
      shovels: [{ queue: 'q', to_vhost: 'far', routing_key: 'q' }],
      consumers: [{ name: 'c', vhost: 'far', queue: 'q' }],
    });
    const [{ url }] = await Promise.all(watched.map((vhost) => run.run.invite(vhost)));
    const { channel } = await join(url);
    // A queue that Warren has yet to look up holds back the traces behind it.
    await channel.assertQueue('new');
    for (const queue of ['new', 'q', 'q', 'q']) channel.sendToQueue(queue, Buffer.from('same'));
    await expect.poll(() => run.events('delivered').length).toBe(3);
    await run.step({ do: 'wait', ms: 0 });
    expect(
      run
        .events('published')
        .map(({ producer = 'shovel' }) => producer)
        .sort(),
    ).toEqual([...Array(4).fill('app 1'), ...Array(3).fill('shovel')]);
    expect(unexplained(run)).toEqual([]);
  },
);

it("shows amqplib's snippet on the canvas", () =>
  expectAppOnCanvas('app.mjs', 'my Node app', (text) =>
    launch(process.execPath, ['--input-type=module', '-e', text]),
  ));
