import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { expect, it, onTestFinished } from 'vitest';
import { loadStep } from '@/lib/document/io/load';
import { startOnRabbit, producer, queue } from '@/test/support/runs/client-runs';
import { openTestBroker } from '@/test/support/runs/test-run';
import { amqpUrl, depthOn } from '@/test/support/servers/test-broker';

const IN_FLIGHT = 10;

/** A proxy to the test broker, which can hold back either direction of one producer's connection. */
async function holdingProxy() {
  const url = new URL(amqpUrl());
  const target = { host: url.hostname, port: Number(url.port || 5672), noDelay: true };
  const connections = new Map();
  const server = createServer({ noDelay: true }, (client) => {
    const broker = connect(target);
    for (const socket of [client, broker]) socket.on('error', () => {});
    client.on('close', () => broker.end());
    client.on('data', (bytes) => {
      const [, name] = /from (\w+) /.exec(bytes.toString('latin1')) ?? [];
      if (name) connections.set(name, { client, broker });
    });
    client.pipe(broker).pipe(client);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return {
    source: await openTestBroker(Object.assign(url, { host: `127.0.0.1:${server.address().port}` }).href),
    /** Drops what a producer sends from now on, and resolves once some of its messages are lost. */
    async loseMessages(name) {
      await expect.poll(() => connections.has(name)).toBe(true);
      const { client, broker } = connections.get(name);
      let lost = '';
      client.unpipe(broker).resume();
      client.on('data', (bytes) => (lost += bytes.toString('latin1')));
      await expect.poll(() => lost.split(`from ${name} `).length).toBeGreaterThan(IN_FLIGHT);
    },
    /** Holds back the broker's responses to a producer, until the returned function is called. */
    holdResponses(name) {
      const { client, broker } = connections.get(name);
      broker.unpipe(client);
      return () => broker.pipe(client);
    },
  };
}

const sender = (name, more) =>
  producer({ name, body: `from ${name} {{n}}`, rate: 500, reconnect_ms: 60_000, ...more });

async function play(parts) {
  const proxy = await holdingProxy();
  const played = await startOnRabbit(parts, proxy.source);
  const { run, events, vhost, depth } = played;
  return {
    ...played,
    ...proxy,
    /** Performs a step without waiting for the broker to become idle. */
    actWithoutWaiting: (verb, name) => run.stepWithoutWaiting(loadStep({ do: verb, producer: name })),
    /** Resolves when `q` holds messages that are not logged yet, as happens on a busy machine. */
    logFallsBehind: () =>
      expect.poll(async () => (await depthOn(vhost, 'q')) - depth('q')).toBeGreaterThan(IN_FLIGHT),
    async expectQueuedJustWhatArrived() {
      await played.checkLog();
      const bodies = new Map(events('published').map(({ message, body }) => [message, body]));
      const logged = events('queued').flatMap(({ message, from }) => (from ? [] : bodies.get(message)));
      const arrived = [];
      for (const { name } of played.document.queues) arrived.push(...(await played.drain(name)));
      expect(logged.sort()).toEqual(arrived.sort());
    },
  };
}

it.each([
  ['confirms', { safety: 'confirm-async' }],
  ['no confirms, through an exchange', { safety: 'none', exchange: 'amq.direct' }],
  ['AMQP 1.0 with no outcomes', { safety: 'none', protocol: '1.0' }],
])('does not log a message as queued if the cut kept it from the broker: %s', async (_way, settings) => {
  const played = await play({
    bindings: [{ source: 'amq.direct', destination: 'q', routing_key: 'q' }],
    producers: [sender('p', settings), sender('other')],
  });
  for (const name of ['p', 'other']) await played.actWithoutWaiting('repeat', name);
  const passResponses = played.holdResponses('other');
  await played.loseMessages('p');
  await played.logFallsBehind();
  for (const verb of ['cut', 'stop']) await played.actWithoutWaiting(verb, 'p');
  await played.run.waitForIdle(50);
  passResponses();
  await played.act('stop', 'other');
  await played.expectQueuedJustWhatArrived();
});

it('logs messages as queued if they reached the broker and only their confirms were lost', async () => {
  const played = await play({ producers: [sender('p')] });
  await played.actWithoutWaiting('repeat', 'p');
  played.holdResponses('p');
  await played.logFallsBehind();
  await played.loseMessages('p');
  await played.actWithoutWaiting('cut', 'p');
  await played.act('stop', 'p');
  await played.expectQueuedJustWhatArrived();
});

it('does not blame an overflow on a message that is lost in flight', async () => {
  const played = await play({
    queues: [queue('q', { 'x-max-length': 1, 'x-dead-letter-exchange': 'amq.fanout' }), queue('dead')],
    bindings: [{ source: 'amq.fanout', destination: 'dead' }],
    producers: [sender('p'), sender('other')],
  });
  await played.actWithoutWaiting('repeat', 'p');
  await played.loseMessages('p');
  await played.actWithoutWaiting('repeat', 'other');
  const before = played.depth('dead');
  await expect.poll(() => played.depth('dead')).toBeGreaterThan(before + IN_FLIGHT);
  await played.actWithoutWaiting('cut', 'p');
  await played.actWithoutWaiting('stop', 'p');
  await played.act('stop', 'other');
  await played.expectQueuedJustWhatArrived();
});
