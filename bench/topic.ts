import { randomBytes } from 'node:crypto';
import { connect } from 'amqplib';
import { examples } from '../lib/lessons/examples';
import { amqpUrl, api } from '../test/support/servers/test-broker';

/** The example "Topics", as the page sends it. */
export const topic = examples.topics;

export const { keys } = topic.producers[0];

/** One round of the six keys makes seven copies: two keys reach both queues, and one reaches none. */
export const copiesOf = (messages) => (messages / 6) * 7;

export const PREFETCH = 200;

/** The same example with rotating keys, confirms, and consumers that ack. */
export const busyTopic = (rate = 1) => ({
  ...topic,
  producers: topic.producers.map((one) => ({ ...one, rotate_keys: true, safety: 'confirm-async', rate })),
  consumers: topic.consumers.map((one) => ({ ...one, mode: 'worker', prefetch: PREFETCH })),
});

/** The same topology without Warren: a vhost, a connection and the declarations. With `onMessage`, consumers too. */
export async function bareTopic(onMessage = undefined) {
  const vhost = `bench-${randomBytes(6).toString('hex')}`;
  const url = new URL(amqpUrl());
  url.pathname = vhost;
  await api(`vhosts/${vhost}`, 'PUT', {});
  const connection = await connect(url.href, { noDelay: true });
  const channel = await connection.createConfirmChannel();
  for (const { name, type } of topic.exchanges) await channel.assertExchange(name, type);
  for (const { name } of topic.queues) await channel.assertQueue(name);
  for (const { source, destination, routing_key } of topic.bindings)
    await channel.bindQueue(destination, source, routing_key);
  for (const { queue } of onMessage ? topic.consumers : []) {
    const reader = await connection.createChannel();
    await reader.prefetch(PREFETCH);
    await reader.consume(queue, (message) => {
      reader.ack(message);
      onMessage();
    });
  }
  return {
    channel,
    async close() {
      await connection.close();
      await api(`vhosts/${vhost}`, 'DELETE');
    },
  };
}
