import { connect } from 'amqplib';
import { expect, it, vi } from 'vitest';
import { brokerProfile, closestVersion } from '@/lib/semantics/version-profile';
import { startBuiltinRun } from '@/test/support/runs/builtin';
import { restartableNode } from '@/test/support/servers/restartable-node';

// The test drives the real node with plain amqplib, so that no Warren code can affect the reference result.

const quorum = { 'x-queue-type': 'quorum' };
const allQueues = [
  { name: 'durable', durable: true },
  { name: 'transient', durable: false },
  { name: 'exclusive', durable: true, exclusive: true },
  { name: 'priority', durable: true, arguments: { 'x-max-priority': 5 } },
  { name: 'quorum', durable: true, arguments: quorum },
  { name: 'held', durable: true },
  { name: 'held quorum', durable: true, arguments: quorum },
  { name: 'held auto-delete', durable: true, auto_delete: true },
  { name: 'unused auto-delete', durable: true, auto_delete: true },
  { name: 'bound', durable: true },
];
const exchanges = [
  { name: 'durable.x', type: 'fanout', durable: true },
  { name: 'transient.x', type: 'fanout', durable: false },
  { name: 'auto-delete.x', type: 'fanout', durable: true, auto_delete: true },
  { name: 'of exclusive', type: 'fanout', durable: true, auto_delete: true },
  { name: 'of auto-delete', type: 'fanout', durable: true, auto_delete: true },
];
const allBindings = [
  { source: 'durable.x', destination: 'bound' },
  { source: 'transient.x', destination: 'bound' },
  { source: 'auto-delete.x', destination: 'transient' },
  { source: 'of exclusive', destination: 'exclusive' },
  { source: 'of auto-delete', destination: 'held auto-delete' },
];
const messages = [2, 1, 2, 1, 2].map((delivery_mode, index) => ({ body: `m${index}`, delivery_mode }));
const held = allQueues.filter(({ name }) => name.startsWith('held'));

/** Leaves out the transient queue if this version refuses it. */
function objectsFor(version) {
  const isAllowed = (name) => name !== 'transient' || brokerProfile(version).allowsTransientQueues;
  return {
    queues: allQueues.filter(({ name }) => isAllowed(name)),
    bindings: allBindings.filter(({ destination }) => isAllowed(destination)),
  };
}

async function open(url) {
  const connection = await connect(url, { noDelay: true });
  connection.on('error', () => {});
  const attempt = async (action) => {
    const channel = await connection.createConfirmChannel();
    channel.on('error', () => {});
    return action(channel).catch((error) => `error ${error.code}`);
  };
  return { connection, attempt };
}

async function onRabbit() {
  const { url, restart } = await restartableNode();
  const before = await open(url);
  const { version } = before.connection.connection.serverProperties;
  const { queues, bindings } = objectsFor(version);
  const made = await before.attempt(async (channel) => {
    for (const { name, type, durable, auto_delete } of exchanges)
      await channel.assertExchange(name, type, { durable, autoDelete: auto_delete });
    for (const { name, auto_delete, ...options } of queues) {
      await channel.assertQueue(name, { ...options, autoDelete: auto_delete });
      for (const { body, delivery_mode } of messages)
        channel.sendToQueue(name, Buffer.from(body), { deliveryMode: delivery_mode });
    }
    for (const { source, destination } of bindings) await channel.bindQueue(destination, source, '');
    await channel.waitForConfirms();
    await channel.prefetch(2);
    let count = 0;
    for (const { name } of held) await channel.consume(name, () => count++);
    await expect.poll(() => count).toBe(2 * held.length);
  });
  expect(made).toBeUndefined();

  const closed = new Promise((resolve) => before.connection.once('close', resolve));
  restart();
  await closed;
  const after = await vi.waitFor(() => open(url), { timeout: 150_000, interval: 250 });
  const found = {};
  for (const { name } of exchanges) {
    found[name] = await after.attempt(async (channel) => {
      await channel.checkExchange(name);
      channel.publish(name, '', Buffer.from(name));
      await channel.waitForConfirms();
      return 'confirmed';
    });
  }
  for (const { name } of queues) {
    found[name] = await after.attempt(async (channel) => {
      const all = [];
      for (let got; (got = await channel.get(name, { noAck: true }));)
        all.push(`${got.content}${got.fields.redelivered ? ' again' : ''}`);
      return all;
    });
  }
  await after.connection.close();
  return { version, found };
}

async function onBuiltin(version) {
  const { queues, bindings } = objectsFor(version);
  const { rabbitmq } = closestVersion(version);
  const consumers = held.map(({ name }) => ({ name, queue: name, mode: 'by-hand', prefetch: 2 }));
  const { step, publish } = await startBuiltinRun({ rabbitmq, exchanges, queues, bindings, consumers });
  for (const { name } of queues)
    for (const { body, delivery_mode } of messages)
      await publish(name, body, { properties: { delivery_mode } });
  await step({ do: 'restart' });
  const found = {};
  for (const { name } of exchanges) found[name] = await publish('', name, { exchange: name });
  for (const { name } of queues) {
    const result = await step({ do: 'drain', queue: name });
    found[name] = Array.isArray(result)
      ? result.map(({ body, redelivered }) => `${body}${redelivered ? ' again' : ''}`)
      : result;
  }
  return found;
}

it(
  'the built-in broker keeps the same objects and messages through a restart as a real node',
  { timeout: 360_000 },
  async () => {
    const { version, found } = await onRabbit();
    expect(found).toMatchObject({ held: ['m0 again', 'm2', 'm4'], exclusive: 'error 404' });
    expect(found.transient).toBe(brokerProfile(version).allowsTransientQueues ? 'error 404' : undefined);
    expect(await onBuiltin(version)).toEqual(found);
  },
);
