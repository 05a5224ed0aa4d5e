import { isAutoAck, queuesOf } from '@/lib/document/consumer';
import { hasPlaceholders, sampleExpansions } from '@/lib/document/placeholders';
import { producerKeys, requestSchema } from '@/lib/document/producer';
import type { Consumer, Producer } from '@/lib/document/schema';
import { getEntry, type Json } from '@/lib/document/table';
import { describeUnsupported, findUnsupportedSettings, describeUnsupportedSettings } from '../left-out';
import {
  BINDING_VERSION,
  hasReservedKey,
  KeyAllocator,
  type Channel,
  type ChannelWriter,
  type YamlObject,
} from './write-channels';

export const TARGET = 'AsyncAPI';

const REPLY_TO = { address: { location: '$message.header#/reply_to' } };

const referenceTo = ({ key }: Channel, within = ''): YamlObject => ({ $ref: `#/channels/${key}${within}` });

const isStringList = (value: Json | undefined): value is string[] =>
  Array.isArray(value) && value.every((item) => typeof item === 'string');

function payloadOf(body: string, { body_type }: Producer): Json {
  const [sample = ''] = sampleExpansions(body);
  try {
    const value = body_type === 'json' ? (JSON.parse(sample) as Json) : sample;
    return hasReservedKey(value) ? sample : value;
  } catch {
    // A body that is valid JSON only after its placeholders are filled in is written as text.
    return sample;
  }
}

/**
 * Writes an operation for each routing key that a producer sends, and for each queue that a consumer reads.
 */
export class OperationWriter {
  readonly all = new Map<string, YamlObject>();
  readonly messages = new Map<string, YamlObject>();
  readonly leftOut: string[] = [];
  private readonly keys = new KeyAllocator();
  private readonly messageKeys = new KeyAllocator();

  constructor(private readonly channels: ChannelWriter) {}

  private add(name: string, action: string, channel: Channel, amqp: YamlObject, more: YamlObject): void {
    const key = this.keys.allocate(name);
    this.all.set(key, {
      action,
      'x-name': name,
      channel: referenceTo(channel),
      ...more,
      bindings: { amqp: { ...amqp, bindingVersion: BINDING_VERSION } },
    });
  }

  /** Adds a producer's message to the components, and returns the settings for its operations. */
  private message(producer: Producer): { key: string; cc?: string[]; amqp: YamlObject } {
    const { name, body, body_type, properties } = producer;
    const { content_type, content_encoding, type, delivery_mode, priority, expiration, ...others } =
      properties;
    const ttl = /^\d{1,10}$/.test(String(expiration)) ? Number(expiration) : undefined;
    const [cc, bcc] = ['CC', 'BCC']
      .map((header) => getEntry(producer.headers, header))
      .map((keys) => (isStringList(keys) ? keys : undefined));
    const rest = Object.entries(producer.headers).filter(
      ([key]) => !(cc && key === 'CC') && !(bcc && key === 'BCC'),
    );
    const headers = Object.fromEntries(rest.filter(([key, value]) => !hasReservedKey({ [key]: value })));
    const lost = [
      ...Object.keys(others).map((key) => `The property "${key}"`),
      ...(expiration !== undefined && ttl === undefined ? ['The expiration'] : []),
      ...rest.flatMap(([key]) => (Object.hasOwn(headers, key) ? [] : `The header "${key}"`)),
      ...(body_type === 'binary' ? ['The binary body'] : []),
    ];
    this.leftOut.push(
      ...lost.map((subject) => describeUnsupported(`${subject} of producer "${name}"`, TARGET)),
    );
    if ([body, producer.routing_key, producer.keys].flat(2).some(hasPlaceholders))
      this.leftOut.push(
        `The placeholders in the bodies and keys of producer "${name}" are filled in as for its first message.`,
      );

    const key = this.messageKeys.allocate(name);
    const defaultType = { text: undefined, json: 'application/json', binary: 'application/octet-stream' }[
      body_type
    ];
    const hasBinding = content_encoding !== undefined || type !== undefined;
    this.messages.set(key, {
      contentType: content_type ?? defaultType,
      examples: (body_type === 'binary' ? [''] : [body].flat()).map((item) => ({
        headers: Object.keys(headers).length > 0 ? headers : undefined,
        payload: payloadOf(item, producer),
      })),
      bindings: hasBinding
        ? { amqp: { contentEncoding: content_encoding, messageType: type, bindingVersion: BINDING_VERSION } }
        : undefined,
    });
    const amqp = {
      bcc,
      deliveryMode: delivery_mode,
      priority,
      expiration: ttl,
      'x-expires-at-once': ttl === 0 || undefined,
      mandatory: producer.mandatory || undefined,
    };
    return { key, cc, amqp };
  }

  addProducer(producer: Producer): void {
    const { name, vhost, exchange, request } = producer;
    const keys = [...new Set(producerKeys(producer).flatMap(sampleExpansions))];
    if (exchange === undefined || (exchange === '' && keys.includes(''))) {
      this.leftOut.push(describeUnsupported(`Producer "${name}", which sends to nothing,`, TARGET));
      return;
    }
    const isPlainRequest =
      request && findUnsupportedSettings(requestSchema, request, ['reply_queue']).length === 0;
    this.leftOut.push(
      ...describeUnsupportedSettings('producer', producer, TARGET, [
        ...(['exchange', 'routing_key', 'body', 'body_type', 'headers', 'properties', 'mandatory'] as const),
        ...(producer.rotate_keys ? (['keys', 'rotate_keys'] as const) : []),
        ...(isPlainRequest ? (['request'] as const) : []),
      ]),
    );
    const message = this.message(producer);
    const replies =
      request?.reply_queue === undefined
        ? undefined
        : this.channels.channelForQueue(vhost, request.reply_queue);
    for (const key of keys) {
      const channel = this.channels.channelForKey(vhost, exchange, key);
      (channel.body.messages ??= new Map()).set(message.key, {
        $ref: `#/components/messages/${message.key}`,
      });
      const cc = message.cc && [key, ...message.cc];
      this.add(
        name,
        'send',
        channel,
        { ...message.amqp, cc },
        {
          messages: [referenceTo(channel, `/messages/${message.key}`)],
          reply: request && (replies ? { channel: referenceTo(replies) } : REPLY_TO),
        },
      );
    }
  }

  addConsumer(consumer: Consumer): void {
    const { name, vhost, mode, rules } = consumer;
    const queues = queuesOf(consumer);
    if (queues.length === 0) {
      this.leftOut.push(describeUnsupported(`Consumer "${name}", which reads nothing,`, TARGET));
      return;
    }
    this.leftOut.push(
      ...describeUnsupportedSettings('consumer', consumer, TARGET, [
        ...(['queue', 'more_queues', 'auto_ack'] as const),
        ...(mode === 'by-hand' ? [] : (['mode'] as const)),
      ]),
    );
    const replies = mode === 'worker' && rules.some(({ outcome }) => outcome === 'reply');
    for (const queue of queues) {
      const channel = this.channels.channelForQueue(vhost, queue);
      this.add(
        name,
        'receive',
        channel,
        { ack: !isAutoAck(consumer) },
        { reply: replies ? REPLY_TO : undefined },
      );
    }
  }
}
