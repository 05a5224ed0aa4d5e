import { isUtf8 } from 'node:buffer';
import type { Message as AmqpMessage, Options } from 'amqplib';
import type { ReceivedMessage } from '@/lib/broker/received-message';
import { throwIfViolated } from '@/lib/broker/refusal';
import type { Properties } from '@/lib/document/fields';
import type { Message } from '@/lib/document/message';
import { getEntry, isEmpty, isTable, type Json, type Table } from '@/lib/document/table';
import { parseDeaths } from '@/lib/semantics/dead-lettering/death-history';
import { isDirectReply } from '@/lib/semantics/routing/direct-reply';
import { checkTable, checkShortString } from '@/lib/semantics/validation/wire-format';
import { decodeAmqp1Body } from './amqp1-body';

/**
 * The header with the tracking id, by which the observer recognises a published message wherever it arrives.
 */
export const ID_HEADER = 'x-warren-id';

/** Ends the tracking id of a message with a binary body, which may happen to be valid UTF-8. */
const BINARY_SUFFIX = '.bytes';

export const hasBinarySuffix = (trackingId: string | undefined): boolean =>
  trackingId?.endsWith(BINARY_SUFFIX) ?? false;

/** RabbitMQ 3's AMQP 1.0 plugin passes a message's sections on as bytes, in headers with this prefix. */
const SECTION_HEADER = /^x-amqp-1\.0-/;
const ID_IN_SECTION = /x-warren-id.{2}([\da-f]+\.\d+(?:\.bytes)?)/s;

export function createTrackingId(runTag: string, { id, binary }: Message): string {
  return `${runTag}.${id}${binary ? BINARY_SUFFIX : ''}`;
}

const amqplibNames = {
  content_type: 'contentType',
  content_encoding: 'contentEncoding',
  delivery_mode: 'deliveryMode',
  priority: 'priority',
  correlation_id: 'correlationId',
  reply_to: 'replyTo',
  expiration: 'expiration',
  message_id: 'messageId',
  timestamp: 'timestamp',
  type: 'type',
  user_id: 'userId',
  app_id: 'appId',
} as const satisfies Record<keyof Properties, keyof Options.Publish>;

const propertyNames = Object.entries(amqplibNames).map(([name, key]) => ({ name, key }));

/**
 * Refuses a string that is too long for an AMQP short string. In amqplib, such a string leaves the channel
 * hanging.
 */
export function requireShortString(text: string, description: string): string {
  throwIfViolated(checkShortString(text, description));
  return text;
}

function encodeValue(value: Json): unknown {
  if (Array.isArray(value)) return value.map(encodeValue);
  // Without this wrapper, amqplib would read a table's `!` key as a type directive.
  return isTable(value) ? { '!': 'table', value: encodeEntries(value) } : value;
}

function encodeEntries(table: Table): Record<string, unknown> {
  if (isEmpty(table)) return {};
  return Object.fromEntries(Object.entries(table).map(([key, value]) => [key, encodeValue(value)]));
}

export function encodeTable(table: Table): Record<string, unknown> {
  throwIfViolated(checkTable(table));
  return encodeEntries(table);
}

/**
 * Builds the arguments for amqplib's `publish`. `toBrokerName` maps a queue's name in the document to its
 * name on the broker.
 */
export function encodeMessage(
  message: Message,
  trackingId: string,
  toBrokerName: (queue: string) => string,
): [exchange: string, key: string, body: Buffer, options: Options.Publish] {
  const exchange = requireShortString(message.exchange, "exchange's name");
  const key = requireShortString(
    exchange === '' ? toBrokerName(message.routingKey) : message.routingKey,
    'routing key',
  );
  const headers = encodeTable(message.headers);
  headers[ID_HEADER] = trackingId;
  // The mandatory flag only makes the broker return an unroutable message, so Warren sets it to observe
  // silent drops. Direct replies are the exception, because the broker would return them even when they
  // arrive.
  const options: Record<string, unknown> = {
    headers,
    mandatory: message.mandatory || !isDirectReply(message),
  };
  for (const [name, value] of Object.entries(message.properties))
    options[amqplibNames[name as keyof Properties]] =
      typeof value === 'string'
        ? requireShortString(name === 'reply_to' ? toBrokerName(value) : value, `property ${name}`)
        : value;
  return [exchange, key, Buffer.from(message.body, message.binary ? 'hex' : 'utf8'), options];
}

function decodeValue(value: unknown): Json {
  if (Buffer.isBuffer(value)) return value.toString('base64');
  if (Array.isArray(value)) return value.map(decodeValue);
  if (!isTable(value)) return value as Json;
  if (value['!'] === 'timestamp' && typeof value.value === 'number') return value.value;
  // amqplib wraps a table that has a `!` key of its own.
  return decodeEntries(value['!'] === 'table' && isTable(value.value) ? value.value : value);
}

function decodeEntries(table: object): Table {
  return Object.fromEntries(Object.entries(table).map(([key, inner]) => [key, decodeValue(inner)]));
}

/** A decoded message that came from the broker: in a delivery, through a shadow queue, or in a trace. */
export interface Arrival {
  /** The value of the `x-warren-id` header. */
  trackingId?: string;
  /**
   * The message came through RabbitMQ 3's AMQP 1.0 plugin, without its route and deaths, and perhaps without
   * its tracking id.
   */
  lacksMetadata?: true;
  content: ReceivedMessage;
}

/** `toDocumentName` maps a queue's name on the broker to its name in the document. */
export function decodeMessage(
  message: Pick<AmqpMessage, 'content' | 'properties'> & {
    fields: Pick<AmqpMessage['fields'], 'exchange' | 'routingKey' | 'redelivered'>;
  },
  toDocumentName: (queue: string) => string,
): Arrival {
  const { [ID_HEADER]: idHeader, ...others } = message.properties.headers ?? {};
  let headers = isEmpty(others) ? (others as Table) : decodeEntries(others);
  const section = getEntry(headers, 'x-amqp-1.0-app-properties');
  const id =
    decodeValue(idHeader) ?? (typeof section === 'string' ? ID_IN_SECTION.exec(section)?.[1] : undefined);
  if (getEntry(headers, 'x-amqp-1.0-properties') !== undefined)
    headers = Object.fromEntries(Object.entries(headers).filter(([name]) => !SECTION_HEADER.test(name)));
  const properties: Record<string, unknown> = {};
  for (const { name, key } of propertyNames) {
    const value: unknown = message.properties[key];
    if (value !== undefined) properties[name] = name === 'reply_to' ? toDocumentName(String(value)) : value;
  }
  const decoded = id === undefined ? decodeAmqp1Body(message.content, properties.type) : undefined;
  // The type only named the encoding, and would be wrong on a message that a worker forwards.
  if (decoded) delete properties.type;
  const bytes = decoded ?? message.content;
  const isBinary = (typeof id === 'string' && hasBinarySuffix(id)) || !isUtf8(bytes);
  const { exchange, routingKey, redelivered } = message.fields;
  return {
    trackingId: typeof id === 'string' ? id : undefined,
    content: {
      body: bytes.toString(isBinary ? 'hex' : 'utf8'),
      binary: isBinary || undefined,
      exchange,
      routing_key: exchange === '' ? toDocumentName(routingKey) : routingKey,
      redelivered,
      deaths: parseDeaths(headers, toDocumentName),
      headers,
      properties,
    },
  };
}

/** Decodes the original message that a firehose trace describes. */
export function decodeTrace(
  { content, properties: own }: AmqpMessage,
  toDocumentName: (queue: string) => string,
): Arrival {
  const {
    exchange_name: exchange,
    routing_keys: keys,
    redelivered,
    properties: tracedProperties,
  } = own.headers ?? {};
  const given = (tracedProperties ?? {}) as Record<string, unknown>;
  const properties = Object.fromEntries(
    Object.entries(amqplibNames).map(([name, key]) => [key, given[name]]),
  );
  const fields = {
    exchange: String(exchange),
    routingKey: String((keys as unknown[] | undefined)?.[0] ?? ''),
    redelivered: Boolean(redelivered),
  };
  return decodeMessage(
    { content, fields, properties: { ...properties, headers: given.headers } as AmqpMessage['properties'] },
    toDocumentName,
  );
}
