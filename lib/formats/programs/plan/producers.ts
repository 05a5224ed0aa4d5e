import { quoteList } from '@/lib/checks/problem';
import { contentTypes } from '@/lib/document/body';
import type { BodyType, Properties } from '@/lib/document/fields';
import { producerKeys } from '@/lib/document/producer';
import { consumerSchema, queueSchema, type Document, type Producer } from '@/lib/document/schema';
import { stepSchema, type Step } from '@/lib/document/steps';
import type { Table } from '@/lib/document/table';
import { plural } from '@/lib/events/units';
import { describeUnsupported, findUnsupportedSettings, describeUnsupportedSettings } from '../../left-out';
import type { MessageModel, ProducerModel, Text } from '../model';
import { entriesOf, parseText, verbatim } from '../values';
import { planRoutingKey, noteRandomness, TARGET, type PlanContext } from './context';

/** Above this rate, waiting for each confirm may slow a producer down. */
const MAX_RATE_WITH_CONFIRMS = 100;

/** About this many steps fit in a Java method, and a longer script would not be readable code. */
const MAX_STEPS = 200;

interface Content {
  body_type: BodyType;
  headers: Table;
  properties: Properties;
  mandatory: boolean;
}

function messageOf(
  { body_type, headers, properties, mandatory }: Content,
  read: (text: string) => Text,
  { names }: PlanContext,
): Omit<MessageModel, 'exchange' | 'keys' | 'bodies'> {
  const all = Object.entries({ content_type: contentTypes[body_type], ...properties });
  return {
    binary: body_type === 'binary',
    headers: entriesOf(headers, read),
    properties: all.flatMap(([key, value]): MessageModel['properties'] => {
      const name = key as keyof Properties;
      if (value === undefined) return [];
      if (typeof value === 'number' && name !== 'expiration') return [[name, value]];
      const text = String(value);
      return [[name, name === 'reply_to' && names.has('queue', text) ? names.queueKey(text) : read(text)]];
    }),
    mandatory,
  };
}

const normalizeBody = (body: string, type: BodyType): string =>
  type === 'binary' ? body.replace(/\s/g, '') : body;

/**
 * Replaces each producer that makes requests with a producer that sets `reply_to`, and a consumer for its
 * replies.
 */
export function withReplyQueues(document: Document, leftOut: string[]): Document {
  const [queues, consumers] = [[...document.queues], [...document.consumers]];
  const producers = document.producers.map((producer): Producer => {
    const { name, vhost, request } = producer;
    if (!request || producer.exchange === undefined) return producer;
    let queue = request.reply_queue;
    const how = queue === undefined ? 'They come by an anonymous queue, not by direct reply-to, and' : 'They';
    if (queue === undefined) {
      for (queue = `${name} replies`; queues.some((other) => other.name === queue);) queue += ' 2';
      const flags = { anonymous: true, exclusive: true, auto_delete: true, durable: false };
      queues.push(queueSchema.parse({ name: queue, vhost, ...flags }));
    }
    consumers.push(consumerSchema.parse({ name, vhost, queue, mode: 'worker', prefetch: 100 }));
    leftOut.push(
      `The setting "request" of producer "${name}" is carried in part: its replies are printed. ` +
        `${how} are not counted, matched or timed out.`,
    );
    const properties = {
      correlation_id: `${name.slice(0, 60)}-{{n}}`,
      ...producer.properties,
      reply_to: queue,
    };
    return { ...producer, request: undefined, properties };
  });
  return { ...document, queues, producers, consumers };
}

function noteSettings(producer: Producer, { leftOut }: PlanContext): void {
  const { name, safety, rate, rotate_keys, keys } = producer;
  const supported: (keyof Producer)[] = [
    'exchange',
    'rotate_keys',
    'body',
    'body_type',
    'headers',
    'properties',
  ];
  supported.push('mandatory', 'rate', 'burst', 'count', 'safety');
  supported.push(rotate_keys && keys.length > 0 ? 'keys' : 'routing_key');
  leftOut.push(...describeUnsupportedSettings('producer', producer, TARGET, supported));
  if (safety === 'confirm-each' || (safety === 'confirm-async' && rate <= MAX_RATE_WITH_CONFIRMS)) return;
  const subject = `The safety "${safety}" of producer "${name}"`;
  leftOut.push(
    `${describeUnsupported(subject, TARGET)} It waits for each confirm, which may hold it below its rate.`,
  );
}

export function planProducers(context: PlanContext): ProducerModel[] {
  const { document, names, leftOut } = context;
  return document.producers.flatMap((producer) => {
    const { name, exchange, body_type: type, rate, burst, count } = producer;
    const subject = `Producer "${name}"`;
    if (exchange === undefined) {
      const lack = producer.targets?.length ? 'has targets but no default one' : 'is not connected';
      leftOut.push(`${subject} ${lack}, so it is not in the program.`);
      return [];
    }
    noteSettings(producer, context);
    const read = (text: string, inJson = false): Text => parseText(text, ['n', 'time', 'key'], inJson);
    const readKey = (text: string): Text => parseText(text, ['n', 'time']);
    const message = {
      exchange: names.exchange(exchange),
      keys: producerKeys(producer).map((key) => planRoutingKey(exchange, key, readKey, subject, context)),
      bodies: [producer.body].flat().map((body) => read(normalizeBody(body, type), type === 'json')),
      ...messageOf(producer, read, context),
    };
    noteRandomness(subject, message, false, context);
    return { words: names.clientWords('producer', name), pace: { rate, burst, count }, message };
  });
}

const publishFields = ['exchange', 'routing_key', 'body', 'body_type', 'headers', 'properties', 'mandatory'];

/** Turns the script's `publish` steps, and the waits before them, into a producer. */
export function planScript(context: PlanContext, vhost: string): ProducerModel[] {
  const { document, names, leftOut } = context;
  const publishes = (step: Step): boolean => step.do === 'publish' && step.vhost === vhost;
  const usable = document.script.filter((step) => publishes(step) || step.do === 'wait').slice(0, MAX_STEPS);
  const kept = new Set(usable.slice(0, usable.findLastIndex(publishes) + 1));
  const others = document.script.filter((step) => !kept.has(step));
  if (others.length > 0) {
    const kinds = quoteList(new Set(others.map((step) => step.do)), Infinity);
    const subject = `${plural(others.length, 'step')} of the script (${kinds})`;
    const rule = `It plays only the first ${MAX_STEPS} "publish" and "wait" steps of its vhost.`;
    leftOut.push(`${describeUnsupported(subject, TARGET, others.length)} ${rule}`);
  }
  const fields = new Set<string>();
  const steps = [...kept].flatMap((step): (MessageModel | { waitMs: number })[] => {
    const schema = stepSchema.options[step.do === 'publish' ? 0 : 1];
    for (const field of findUnsupportedSettings(schema, step, ['do', 'ms', ...publishFields]))
      fields.add(field);
    if (step.do !== 'publish') return step.do === 'wait' ? [{ waitMs: Math.ceil(step.ms) }] : [];
    const { exchange, routing_key, body, body_type } = step;
    const keys = [planRoutingKey(exchange, routing_key, verbatim, 'The script', context)];
    const bodies = [[normalizeBody(body, body_type)]];
    return [{ exchange: names.exchange(exchange), keys, bodies, ...messageOf(step, verbatim, context) }];
  });
  for (const field of fields)
    leftOut.push(describeUnsupported(`The "${field}" of the script's steps`, TARGET));
  return steps.length > 0 ? [{ words: names.clientWords('producer', 'script'), steps }] : [];
}
