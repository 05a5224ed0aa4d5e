// Records the traffic in a vhost, both from the broker's firehose and from what consumers report.
import { connect } from 'amqplib';
import { expect } from 'vitest';
import { loadStep } from '../../../lib/document/io/load';
import { canonicalJson } from '../../../lib/document/table';
import { SHADOW_PREFIX } from '../../../server/rabbitmq/reserved-names';
import { amqpUrl, api, depthOn } from '../../support/servers/test-broker';
import { withWarrenRun, isGenerated, topologyOf } from './topology';

export const sortCanonically = (items) =>
  items
    .map(canonicalJson)
    .sort()
    .map((text) => JSON.parse(text));

const label = (name) => (isGenerated(name) ? '(anonymous)' : name);

/** Headers that Warren and Spring add, and headers that differ from run to run. */
const IGNORED_HEADERS = /^(x-warren-id|spring_.*|x-death|x-(first|last)-death-.*)$/;

function deliveryOf({ fields, properties: { headers: about }, content }) {
  const { headers = {}, reply_to, ...properties } = about.properties;
  return {
    queue: label(fields.routingKey.slice('deliver.'.length)),
    exchange: about.exchange_name,
    key: label(about.routing_keys[0]),
    redelivered: Boolean(about.redelivered),
    body: content.toString('latin1'),
    properties: { ...properties, ...(reply_to && { reply_to: label(reply_to) }) },
    headers: Object.fromEntries(Object.entries(headers).filter(([name]) => !IGNORED_HEADERS.test(name))),
    deaths: (headers['x-death'] ?? []).map(({ queue, reason, count }) => ({ queue, reason, count })),
  };
}

/** Records each delivery in a vhost with the broker's firehose, until `stop`. */
export async function recordDeliveries(vhost) {
  const path = encodeURIComponent(vhost);
  const { description, tags } = await api(`vhosts/${path}`);
  const trace = (tracing) => api(`vhosts/${path}`, 'PUT', { description, tags: tags.join(','), tracing });
  await trace(true);
  const connection = await connect(Object.assign(new URL(amqpUrl()), { pathname: `/${path}` }).href);
  const channel = await connection.createChannel();
  const queue = `${SHADOW_PREFIX}firehose`;
  await channel.assertQueue(queue, { exclusive: true });
  await channel.bindQueue(queue, 'amq.rabbitmq.trace', 'deliver.#');
  const deliveries = [];
  const record = (message) => {
    if (!message.fields.routingKey.startsWith(`deliver.${SHADOW_PREFIX}`))
      deliveries.push(deliveryOf(message));
  };
  await channel.consume(queue, record, { noAck: true });
  return { deliveries, stop: () => trace(false).then(() => connection.close()) };
}

/** Counts the ready messages in each queue that outlives its consumers. */
export async function depthsOf(vhost, { queues }) {
  const depths = [];
  for (const { name, exclusive, auto_delete } of queues)
    if (!exclusive && !auto_delete) depths.push([name, await depthOn(vhost, name)]);
  return depths;
}

/** Competing consumers share messages unpredictably, so they are all recorded under the first one's name. */
function competingGroupOf({ consumers }, name) {
  const { queue } = consumers.find((consumer) => consumer.name === name) ?? {};
  return consumers.find((consumer) => consumer.queue === queue)?.name ?? name;
}

const STRING = '"(?:[^"\\\\]|\\\\.)*"';

/** Parses a program's output into the messages that its consumers handled. */
export function parseHandled(output, document) {
  const line = new RegExp(`(${STRING}) got (${STRING}) with key (${STRING}): ([\\w-]+)\\n`, 'gs');
  return [...output.matchAll(line)].map(([, name, body, key, outcome]) => ({
    consumer: competingGroupOf(document, JSON.parse(name)),
    body: JSON.parse(body),
    key: label(JSON.parse(key)),
    outcome: outcome.toLowerCase().replaceAll('_', '-'),
  }));
}

function handledInRun(run, document) {
  const events = run.log.after(0);
  const messages = new Map(
    events.filter(({ type }) => type === 'published').map((event) => [event.message, event]),
  );
  const outcomes = { acked: 'ack', requeued: 'requeue', died: 'reject' };
  const nacks = { requeued: 'nack', died: 'nack-without-requeue' };
  return events.flatMap(({ type, autoAck, nack, consumer, message, routingKey }) => {
    const outcome = type === 'delivered' && autoAck ? 'ack' : (nack ? nacks : outcomes)[type];
    if (!outcome || consumer === undefined) return [];
    const { body, binary, exchange } = messages.get(message);
    // A run shows the document's name for a queue that is reached by the default exchange, not the broker's.
    const queue = exchange === '' && document.queues.find(({ name }) => name === routingKey);
    const key = !queue ? routingKey : queue.anonymous ? '(anonymous)' : routingKey.replace(/[\r\n]/g, '');
    const text = binary ? Buffer.from(body, 'hex').toString() : body;
    return {
      consumer: competingGroupOf(document, consumer),
      body: text,
      key,
      outcome,
    };
  });
}

/** Longer than any TTL or work time that should end within a test. */
const IDLE_MS = 500;

/** Runs a document in Warren: each producer sends its `count`, and then the script runs. */
export function runInWarren(document) {
  return withWarrenRun(document, async (run, vhost) => {
    const topology = await topologyOf(vhost);
    const { deliveries, stop } = await recordDeliveries(vhost);
    try {
      for (const { name, count } of document.producers)
        await run.step(loadStep({ do: 'send', producer: name, count }));
      for (const step of document.script) await run.step(step);
      for (let before = -1; before !== run.log.after(0).length;) {
        before = run.log.after(0).length;
        await run.step(loadStep({ do: 'wait', ms: IDLE_MS }));
      }
      const handled = handledInRun(run, document);
      await expect.poll(() => deliveries.length).toBe(handled.length);
      const depths = await depthsOf(vhost, document);
      const count = (type) => run.log.after(0).filter((event) => event.type === type).length;
      const answers = { returned: count('returned'), nacked: count('nacked') };
      return {
        answers,
        topology,
        deliveries: sortCanonically(deliveries),
        handled: sortCanonically(handled),
        depths,
      };
    } finally {
      await stop();
    }
  });
}
