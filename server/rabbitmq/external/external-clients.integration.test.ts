import { once } from 'node:events';
import { connect as dial, createServer } from 'node:net';
import { connect } from 'amqplib';
import rhea from 'rhea';
import { expect, it, onTestFinished } from 'vitest';
import { bindingId } from '@/lib/document/identity';
import { describeEvent } from '@/lib/events/describe-event';
import { buildMessageStory } from '@/lib/explain/message-story';
import { createSnippets } from '@/lib/formats/snippets';
import { sourceAddress } from '@/lib/semantics/amqp1';
import { DIRECT_REPLY_TO } from '@/lib/semantics/routing/direct-reply';
import { openBroker } from '@/server/brokers/sources';
import { startBuiltinRun } from '@/test/support/runs/builtin';
import { expectExplanationsMatchLog } from '@/test/support/runs/explanations';
import { expectAppOnCanvas } from '@/test/support/runs/external-app';
import { expectPlaybackMatchesLog, timelineOf } from '@/test/support/runs/playback';
import {
  expectLogMatchesBroker,
  openTestBroker,
  startTestRun,
  unexplainedEvents,
} from '@/test/support/runs/test-run';
import { launch } from '@/test/support/servers/processes';
import {
  amqpUrl,
  api,
  brokerVersion,
  limitedLogin,
  managementUrl,
  namesOf,
  withChannel,
} from '@/test/support/servers/test-broker';
import { tracingBreaksReplies } from '../observer/firehose';

const shop = {
  exchanges: [{ name: 'x', type: 'topic' }],
  queues: [{ name: 'q' }, { name: 'read' }],
  bindings: ['q', 'read'].map((destination) => ({ source: 'x', destination, routing_key: 'a.*' })),
  consumers: [{ name: 'app 1', queue: 'read' }],
};

async function connectApp(url, name = 'mine') {
  const connection = await connect(url, { noDelay: true, clientProperties: { connection_name: name } });
  connection.on('error', () => {});
  onTestFinished(() => connection.close().catch(() => {}));
  const channel = await connection.createConfirmChannel();
  channel.on('error', () => {});
  return { connection, channel };
}

const externalStateOf = ({ run }) => run.state.outside[0]?.[1];

it('creates a login that opens only one sandbox and is deleted with the run', async () => {
  const run = await startTestRun({ queues: [{ name: 'q' }, { name: 'q', vhost: 'other' }] });
  const { url, username, vhost } = await run.run.createAppCredentials('/');
  expect(await api(`users/${username}/permissions`)).toMatchObject([{ vhost }]);
  expect((await api(`vhosts/${vhost}`)).tags).toEqual(['warren-sandbox']);
  for (const other of ['%2F', run.run.placement.vhosts[1].onBroker])
    await expect(connect(url.replace(/[^/]*$/, other))).rejects.toThrow();
  const { channel } = await connectApp(url);
  await expect(channel.bindQueue('q', 'amq.rabbitmq.trace', '#')).rejects.toThrow('ACCESS_REFUSED');
  expect(JSON.stringify(run.run.log.after(0))).not.toContain(new URL(url).password);
  await run.run.close();
  expect(await namesOf('users')).not.toContain(username);
});

it('explains why a shared vhost or the built-in broker cannot give a login', async () => {
  const { url, remove } = await limitedLogin('');
  onTestFinished(remove);
  const shared = await startTestRun({}, await openTestBroker(url));
  await expect(shared.run.createAppCredentials('/')).rejects.toThrow('needs a sandbox');
  await shared.run.close();
  const { run } = await startBuiltinRun({});
  await expect(run.createAppCredentials('/')).rejects.toThrow('Run this on RabbitMQ');
});

it("logs each of an application's identical messages, under the application's own node", async () => {
  const run = await startTestRun(shop);
  const { channel, connection } = await connectApp((await run.run.createAppCredentials('/')).url);
  for (const key of [...Array(30).fill('a.b'), 'odd']) channel.publish('x', key, Buffer.from('same'));
  channel.sendToQueue('read', Buffer.from('straight'));
  await channel.waitForConfirms();
  await run.step({ do: 'wait', ms: 0 });
  expect(run.events('published').map(({ producer }) => producer)).toEqual(Array(32).fill('app 2'));
  expect(new Set(run.events('delivered').map(({ message }) => message)).size).toBe(31);
  expect(run.events('unroutable')).toMatchObject([{ routingKey: 'odd' }]);
  await expectLogMatchesBroker(run);

  await channel.consume('q', (message) => channel.ack(message));
  await expect
    .poll(() => run.events('delivered').filter(({ consumer }) => consumer === 'app 2').length)
    .toBe(30);
  await expectLogMatchesBroker(run);
  await expect
    .poll(() => externalStateOf(run).clients)
    .toEqual([
      {
        name: 'app 2',
        label: 'mine',
        queues: ['q'],
        targets: [{ exchange: 'x' }, { exchange: '', routing_key: 'read' }],
      },
    ]);
  await connection.close();
  await expect.poll(() => externalStateOf(run).clients[0].gone).toBe(true);
});

it('shows what an application declares, follows messages into it, and lets the document take it over', async () => {
  const run = await startTestRun(shop);
  const { channel } = await connectApp((await run.run.createAppCredentials('/')).url);
  await channel.assertExchange('theirs', 'fanout');
  await channel.assertQueue('audit');
  const { queue: anonymous } = await channel.assertQueue('', { exclusive: true });
  for (const queue of ['audit', anonymous]) await channel.bindQueue(queue, 'x', '#');
  await run.publish('b', 'm', { exchange: 'x' });
  expect([run.depth('audit'), run.depth(anonymous), run.depth('q')]).toEqual([1, 1, 0]);
  const { exchanges, queues, bindings } = externalStateOf(run);
  expect([exchanges, queues, bindings].map(({ length }) => length)).toEqual([1, 2, 2]);

  const isAudit = ({ name, destination = name }) => destination === 'audit';
  await run.apply({
    ...shop,
    exchanges: [...shop.exchanges, ...exchanges],
    queues: [...shop.queues, ...queues.filter(isAudit)],
    bindings: [...shop.bindings, ...bindings.filter(isAudit)],
  });
  expect(run.events('refused')).toEqual([]);
  expect(externalStateOf(run)).toMatchObject({
    exchanges: [],
    queues: [{ name: anonymous }],
    bindings: [{ destination: anonymous }],
  });
  await channel.deleteQueue(anonymous);
  await expect
    .poll(() => run.events('outside').at(-1))
    .toMatchObject({ exchanges: [], queues: [], bindings: [] });
  await run.publish('b', 'm', { exchange: 'x' });
  expect(run.depth('audit')).toBe(2);
  expectPlaybackMatchesLog(run.run);
});

it.each([['/'], ['/', 'far']])(
  "follows an application's messages through a shovel, with %s watched",
  async (...watched) => {
    const run = await startTestRun({
      queues: [{ name: 'q' }, { name: 'q', vhost: 'far' }],
      shovels: [{ queue: 'q', to_vhost: 'far', routing_key: 'q' }],
      consumers: [{ name: 'c', vhost: 'far', queue: 'q' }],
    });
    const [{ url }] = await Promise.all(watched.map((vhost) => run.run.createAppCredentials(vhost)));
    const { channel } = await connectApp(url);
    // Warren must look up the unknown queue first, which delays the later traces.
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
    expect(unexplainedEvents(run)).toEqual([]);
  },
);

const describeEvents = (run, ...types) => run.events(...types).map((event) => describeEvent(event).detail);

async function startWithApp(parts) {
  const run = await startTestRun(parts);
  return { run, ...(await connectApp((await run.run.createAppCredentials('/')).url)) };
}

const singleQueue = { ...shop, queues: [{ name: 'q' }], bindings: [shop.bindings[0]], consumers: [] };

it('routes nothing over a drawn binding that an application has removed, even right afterwards', async () => {
  const { run, channel } = await startWithApp(shop);
  await channel.unbindQueue('q', 'x', 'a.*');
  for (let n = 0; n < 5; n++) await run.publish('a.b', 'm', { exchange: 'x' });
  await expect
    .poll(() => describeEvents(run, 'unbound'))
    .toEqual(['x → q, key a.*, by something outside this run']);
  await run.publish('a.b', 'm', { exchange: 'x' });
  expect(run.events('queued').map(({ queue }) => queue)).toEqual(Array(6).fill('read'));
  const mark = () => run.run.state.touch(bindingId(run.events('unbound')[0].binding)).cause;
  expect(mark()).toBe('outside');
  await expectLogMatchesBroker(run);

  await channel.bindQueue('q', 'x', 'a.*');
  await expect.poll(() => run.events('bound').at(-1)).toMatchObject({ outside: true });
  expect(mark()).toBeUndefined();
  await run.publish('a.b', 'm', { exchange: 'x' });
  expect(run.depth('q')).toBe(1);
  await expectLogMatchesBroker(run);
});

it("removes the shadow queue's binding too, and binds again when the binding is redrawn", async () => {
  const { run, channel } = await startWithApp(singleQueue);
  await channel.unbindQueue('q', 'x', 'a.*');
  await run.publish('a.b', 'm', { exchange: 'x' });
  expect(run.events('unbound', 'unroutable', 'queued').map(({ type }) => type)).toEqual([
    'unbound',
    'unroutable',
  ]);
  expect(await api(`exchanges/${run.vhost}/x/bindings/source`)).toEqual([]);
  await run.apply({ ...singleQueue, bindings: [] });
  await run.apply(singleQueue);
  await run.publish('a.b', 'm', { exchange: 'x' });
  expect([run.depth('q'), run.events('unbound').length]).toEqual([1, 1]);
  await expectLogMatchesBroker(run);
});

it('notices exactly the bindings and exchanges that an application removes', async () => {
  const odd = { n: null, f: 1.5, big: 2 ** 40, text: 'é', list: [], table: { a: null }, empty: {} };
  const { run, channel } = await startWithApp({
    exchanges: [
      { name: 'hash', type: 'x-consistent-hash' },
      { name: 'h', type: 'headers' },
      { name: 'x', type: 'fanout' },
      { name: 'brief', type: 'fanout', auto_delete: true },
    ],
    queues: [{ name: 'q' }, { name: 'own', anonymous: true, exclusive: true }],
    bindings: [
      { source: 'hash', destination: 'q', routing_key: '3' },
      ...[odd, {}, { a: '1' }, { a: '2' }].map((table) => ({
        source: 'h',
        destination: 'q',
        arguments: table,
      })),
      ...['x', 'brief', 'amq.fanout'].map((source) => ({ source, destination: 'q' })),
      { source: 'h', destination: 'own' },
    ],
  });
  expect(run.events('refused')).toEqual([]);
  await channel.unbindQueue('q', 'hash', '3');
  await channel.unbindQueue('q', 'h', '', { a: '2' });
  await channel.unbindQueue('q', 'brief', '');
  await channel.deleteExchange('x');
  await expect
    .poll(() =>
      run
        .events('deleted')
        .map(({ name, cause }) => [name, cause])
        .sort(),
    )
    .toEqual([
      ['brief', 'auto-delete'],
      ['x', 'outside'],
    ]);
  expect(
    run
      .events('unbound')
      .map(({ binding }) => [binding.source, binding.arguments.a])
      .sort(),
  ).toEqual([
    ['brief', undefined],
    ['h', '2'],
    ['hash', undefined],
  ]);
});

it("logs an application's message as observed in the queue only after the commit", async () => {
  const { run, connection } = await startWithApp(singleQueue);
  const channel = await connection.createChannel();
  // amqplib has no API for transactions, so call the methods by their protocol ids.
  const [select, commit, rollback] = [10, 20, 30].map(
    (method) => () => channel.rpc((90 << 16) + method, {}, (90 << 16) + method + 1),
  );
  const send = async (exchange, key) => {
    const before = run.events('published').length;
    channel.publish(exchange, key, Buffer.from(key));
    await expect.poll(() => run.events('published').length).toBe(before + 1);
  };
  await select();
  await send('x', 'a.b');
  await rollback();
  await run.step({ do: 'wait', ms: 0 });
  await send('x', 'a.slow');
  await run.step({ do: 'wait', ms: 0 });
  expect(run.events('queued')).toEqual([]);
  await commit();
  await expect
    .poll(() => run.events('queued'))
    .toMatchObject([{ routingKey: 'a.slow', evidence: 'observed' }]);
  await expectLogMatchesBroker(run);

  await send('', 'q');
  await rollback();
  await expect.poll(() => run.events('removed')).toHaveLength(1);
  expect(run.events('queued').slice(1)).toMatchObject([{ routingKey: 'q', evidence: 'inferred' }]);
});

it('logs a message for a queue that does not exist as unroutable', async () => {
  const { run, channel } = await startWithApp(singleQueue);
  for (const queue of ['nosuch', 'q', 'nosuch'])
    channel.sendToQueue(queue, Buffer.from('m'), { CC: 'long'.repeat(100) });
  await expect
    .poll(() => run.events('unroutable'))
    .toMatchObject(Array(2).fill({ routingKey: 'nosuch', producer: 'app 1' }));
  await expectLogMatchesBroker(run);
});

it('logs each connection and each change once', async () => {
  const { run, channel, connection } = await startWithApp(singleQueue);
  const lines = ['app 1 (mine) connected'];
  await expect.poll(() => describeEvents(run, 'outside')).toEqual(lines);
  for (const [act, line] of [
    [() => channel.assertQueue('audit'), 'an application declared queue "audit"'],
    [() => channel.publish('x', 'a.b', Buffer.from('m')), 'app 1 publishes to x'],
    [() => channel.get('q'), 'app 1 reads q'],
    [() => channel.deleteQueue('audit'), `an application's queue "audit" is gone`],
    [() => connection.close(), 'app 1 (mine) disconnected'],
  ]) {
    await act();
    lines.push(line);
    await expect.poll(() => describeEvents(run, 'outside')).toEqual(lines);
  }
  await expect.poll(() => run.depth('q')).toBe(1);
  await run.step({ do: 'purge', queue: 'q' });
  expect(describeEvents(run, 'counted')).toEqual([
    'q holds 1 message that Warren did not see enter',
    'the messages that Warren did not see enter q have left it',
  ]);
});

it("explains a message's route through the exchanges, queues and bindings that an application has just declared", async () => {
  const { run, channel } = await startWithApp(singleQueue);
  const queuedIn = () => run.events('queued').map(({ queue }) => queue);
  await channel.assertExchange('theirs', 'direct');
  await channel.assertQueue('audit');
  await channel.bindQueue('audit', 'theirs', 'a');
  channel.publish('theirs', 'a', Buffer.from('m'));
  await expect.poll(queuedIn).toEqual(['audit']);
  await channel.bindQueue('q', 'theirs', 'b');
  channel.publish('theirs', 'b', Buffer.from('m'));
  await expect.poll(queuedIn).toEqual(['audit', 'q']);
  await channel.bindQueue('audit', 'x', 'c');
  await run.publish('c', 'm', { exchange: 'x' });
  expect(queuedIn()).toEqual(['audit', 'q', 'audit']);
  expectExplanationsMatchLog(run.run);
});

const version = await brokerVersion();

it('shows the bodies of an AMQP 1.0 application as it sent them', async () => {
  const run = await startTestRun({ queues: [{ name: 'q' }], consumers: [{ name: 'c', queue: 'q' }] });
  const { host, port, username, password, vhost } = await run.run.createAppCredentials('/');
  const options = { host, port, username, password, hostname: `vhost:${vhost}`, reconnect: false };
  const connection = rhea.create_container().connect(options);
  for (const event of ['error', 'disconnected']) connection.on(event, () => {});
  onTestFinished(() => connection.close());
  const sender = connection.open_sender(sourceAddress(version, 'q'));
  await once(sender, 'sendable');
  for (const body of [
    'héllo',
    { a: [1] },
    Buffer.from([0xff]),
    rhea.message.data_section(Buffer.from('data')),
  ])
    sender.send({ body });
  await expect.poll(() => run.events('delivered')).toHaveLength(4);
  expect(run.events('published').map(({ body, binary = false }) => [body, binary])).toEqual([
    ['héllo', false],
    ['{"a":[1]}', false],
    ['ff', true],
    ['data', false],
  ]);
});

const replier = {
  queues: [{ name: 'q' }],
  consumers: [{ name: 'c', queue: 'q', mode: 'worker', rules: [{ outcome: 'reply', body: 'pong' }] }],
};

/** Sends a request to `q`, and resolves to the body of its direct reply. */
async function ask(channel) {
  let onReply;
  const reply = new Promise((resolve) => (onReply = resolve));
  await channel.consume(DIRECT_REPLY_TO, onReply, { noAck: true });
  channel.sendToQueue('q', Buffer.from('ping'), { replyTo: DIRECT_REPLY_TO });
  return String((await reply).content);
}

it('does not call a direct reply to another client unroutable', async () => {
  const run = await startTestRun(replier);
  expect(await withChannel(run.vhost, ask)).toBe('pong');
  await expect.poll(() => run.events('acked')).toHaveLength(1);
  expect(run.events('unroutable', 'returned')).toEqual([]);
  expect(buildMessageStory(timelineOf(run.run), 2).routings[0].stops).toMatchObject([
    { choices: [], note: expect.stringContaining('direct reply-to address') },
  ]);
});

// Before 3.13.5, the firehose and direct reply-to cannot be used together.
it.skipIf(tracingBreaksReplies(version))(
  'logs direct replies to and from an application once each',
  async () => {
    const { run, channel } = await startWithApp({
      ...replier,
      queues: [{ name: 'q' }, { name: 'theirs' }],
      producers: [{ name: 'p', exchange: '', routing_key: 'theirs', request: { timeout_ms: 600_000 } }],
    });
    expect(await ask(channel)).toBe('pong');
    await channel.consume('theirs', ({ properties: { replyTo, correlationId } }) =>
      channel.sendToQueue(replyTo, Buffer.from('answer'), { correlationId }),
    );
    await run.step({ do: 'send', producer: 'p' });
    await expect
      .poll(() => run.events('replied'))
      .toMatchObject([
        { message: 2, producer: 'app 1', outside: true, evidence: 'inferred' },
        { message: 4, producer: 'p', request: 3, evidence: 'observed' },
      ]);
    await run.step({ do: 'wait', ms: 0 });
    expect(run.events('published').map(({ producer, consumer }) => producer ?? consumer)).toEqual([
      'app 1',
      'c',
      'p',
      'app 1',
    ]);
    expect(run.events('unroutable')).toEqual([]);
    expectPlaybackMatchesLog(run.run);
    expect(JSON.stringify(run.events('outside'))).not.toContain(DIRECT_REPLY_TO);
  },
);

/** A proxy to the test broker. Cutting it looks as if the broker had been killed. */
async function cuttableProxy() {
  const url = new URL(amqpUrl());
  const [host, port] = [url.hostname, Number(url.port || 5672)];
  const sockets = new Set();
  const line = { isCut: false };
  const server = createServer({ noDelay: true }, (near) => {
    if (line.isCut) return near.destroy();
    const far = dial({ host, port, noDelay: true });
    for (const socket of [near, far]) sockets.add(socket.on('error', () => {}));
    near.pipe(far).pipe(near);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return {
    url: Object.assign(url, { host: `127.0.0.1:${server.address().port}` }).href,
    restore: () => (line.isCut = false),
    cut() {
      line.isCut = true;
      for (const socket of sockets) socket.destroy();
    },
  };
}

it("marks applications as disconnected when their vhost's broker goes down", async () => {
  const west = await cuttableProxy();
  const options = {
    broker: [`east=${amqpUrl()}`, `west=${west.url}`],
    management: ['east', 'west'].map((name) => `${name}=${managementUrl()}`),
  };
  const run = await startTestRun(
    { vhosts: [{ name: 'us', broker: 'west' }], queues: [{ name: 'q' }, { name: 'q', vhost: 'us' }] },
    await openBroker(options, 'builtin', { note() {}, warn() {}, onExit: onTestFinished }),
  );
  const { url } = await run.run.createAppCredentials('us');
  const send = async () => (await connectApp(url)).channel.sendToQueue('q', Buffer.from('m'));
  const states = () => externalStateOf(run)?.clients.map(({ gone = false }) => gone);
  await send();
  await expect.poll(states).toEqual([false]);
  west.cut();
  await expect.poll(() => run.events('broker-down')).toHaveLength(1);
  expect(states()).toEqual([true]);
  west.restore();
  await expect.poll(() => run.events('broker-up')).toHaveLength(1);
  await send();
  await expect.poll(states).toEqual([true, false]);
  await expect.poll(() => externalStateOf(run).clients[1].label).toBe('mine');
  expect(states()).toEqual([true, false]);
});

it('warns in a snippet when a drawn consumer reads the same queue', async () => {
  const run = await startTestRun({ ...singleQueue, consumers: [{ name: 'c', queue: 'q' }] });
  const invitation = await run.run.createAppCredentials('/');
  const warned = (document) =>
    createSnippets(invitation, document, '/').map(({ text }) => text.includes('reads this queue too'));
  expect(warned(run.document)).toEqual([true, true, true]);
  expect(warned({ ...run.document, consumers: [] })).toEqual([false, false, false]);
});

it("shows amqplib's snippet on the canvas", () =>
  expectAppOnCanvas('app.mjs', 'my Node app', (text) =>
    launch(process.execPath, ['--input-type=module', '-e', text]),
  ));
