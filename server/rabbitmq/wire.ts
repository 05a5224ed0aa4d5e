import { isUtf8 } from 'node:buffer';
import type { Message as AmqpMessage, Options } from 'amqplib';
import { tooLarge, tooLong } from '@/lib/checks/objections/wire';
import type { Properties } from '@/lib/document/fields';
import type { Message } from '@/lib/document/message';
import { entry, isEmpty, isTable, type Json, type Table } from '@/lib/document/table';
import { deathsIn } from '@/lib/routing/deaths';
import { isDirectReply } from '@/lib/routing/direct-reply';
import { refuseIf, type ReceivedMessage } from '@/lib/run/broker';
import { decodeAmqp1Body } from './amqp1/body';

/** Marks each published message, so that it is recognised wherever it turns up. */
export const ID_HEADER = 'x-warren-id';

/** Ends the mark of a message whose body is bytes, even if they happen to be valid text. */
const BINARY_MARK = '.bytes';

export const isBinaryMark = (mark: string | undefined): boolean => mark?.endsWith(BINARY_MARK) ?? false;

/** The AMQP 1.0 plugin of RabbitMQ 3 passes a message's sections on as bytes, in headers of its own. */
const SECTION_HEADER = /^x-amqp-1\.0-/;
const MARK_IN_SECTION = /x-warren-id.{2}([\da-f]+\.\d+(?:\.bytes)?)/s;

export function markOf(runTag: string, { id, binary }: Message): string {
  return `${runTag}.${id}${binary ? BINARY_MARK : ''}`;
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

/** Checks a short string before amqplib sees it: a long one leaves the channel hanging. */
export function short(text: string, what: string): string {
  refuseIf(tooLong(text, what));
  return text;
}

function encodeValue(value: Json): unknown {
  if (Array.isArray(value)) return value.map(encodeValue);
  // Left bare, a table with a `!` key would be read as a directive to amqplib.
  return isTable(value) ? { '!': 'table', value: encodeEntries(value) } : value;
}

function encodeEntries(table: Table): Record<string, unknown> {
  if (isEmpty(table)) return {};
  return Object.fromEntries(Object.entries(table).map(([key, value]) => [key, encodeValue(value)]));
}

export function encodeTable(table: Table): Record<string, unknown> {
  refuseIf(tooLarge(table));
  return encodeEntries(table);
}

/** What amqplib's `publish` takes. `onBroker` turns a queue's name in the document into its name on the broker. */
export function encode(
  message: Message,
  mark: string,
  onBroker: (queue: string) => string,
): [exchange: string, key: string, body: Buffer, options: Options.Publish] {
  const exchange = short(message.exchange, "exchange's name");
  const key = short(exchange === '' ? onBroker(message.routingKey) : message.routingKey, 'routing key');
  const headers = encodeTable(message.headers);
  headers[ID_HEADER] = mark;
  // The flag changes nothing but whether the broker tells of an unroutable message, so it is set: that is
  // how a silent drop is observed. A direct reply would be returned even as it arrives.
  const options: Record<string, unknown> = {
    headers,
    mandatory: message.mandatory || !isDirectReply(message),
  };
  for (const [name, value] of Object.entries(message.properties))
    options[amqplibNames[name as keyof Properties]] =
      typeof value === 'string'
        ? short(name === 'reply_to' ? onBroker(value) : value, `property ${name}`)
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

/** A message as the broker handed it over. */
export interface Arrival {
  /** The value of Warren's id header. */
  id?: string;
  /** It has come with no word of its way or its deaths, and perhaps without its mark. */
  isBare?: true;
  content: ReceivedMessage;
}

/** `label` turns a queue's name on the broker into its name in the document. */
export function decode(
  message: Pick<AmqpMessage, 'content' | 'properties'> & {
    fields: Pick<AmqpMessage['fields'], 'exchange' | 'routingKey' | 'redelivered'>;
  },
  label: (queue: string) => string,
): Arrival {
  const { [ID_HEADER]: mark, ...others } = message.properties.headers ?? {};
  let headers = isEmpty(others) ? (others as Table) : decodeEntries(others);
  const section = entry(headers, 'x-amqp-1.0-app-properties');
  const id =
    decodeValue(mark) ?? (typeof section === 'string' ? MARK_IN_SECTION.exec(section)?.[1] : undefined);
  if (entry(headers, 'x-amqp-1.0-properties') !== undefined)
    headers = Object.fromEntries(Object.entries(headers).filter(([name]) => !SECTION_HEADER.test(name)));
  const properties: Record<string, unknown> = {};
  for (const { name, key } of propertyNames) {
    const value: unknown = message.properties[key];
    if (value !== undefined) properties[name] = name === 'reply_to' ? label(String(value)) : value;
  }
  const decoded = id === undefined ? decodeAmqp1Body(message.content, properties.type) : undefined;
  // The type only named the encoding, and would be wrong on a message that a worker forwards.
  if (decoded) delete properties.type;
  const bytes = decoded ?? message.content;
  const isBinary = (typeof id === 'string' && isBinaryMark(id)) || !isUtf8(bytes);
  const { exchange, routingKey, redelivered } = message.fields;
  return {
    id: typeof id === 'string' ? id : undefined,
    content: {
      body: bytes.toString(isBinary ? 'hex' : 'utf8'),
      binary: isBinary || undefined,
      exchange,
      routing_key: exchange === '' ? label(routingKey) : routingKey,
      redelivered,
      deaths: deathsIn(headers, label),
      headers,
      properties,
    },
  };
}

/** The message that one of the firehose's is about. */
export function decodeTrace(
  { content, properties: own }: AmqpMessage,
  label: (queue: string) => string,
): Arrival {
  const { exchange_name: exchange, routing_keys: keys, redelivered, properties: said } = own.headers ?? {};
  const given = (said ?? {}) as Record<string, unknown>;
  const properties = Object.fromEntries(
    Object.entries(amqplibNames).map(([name, key]) => [key, given[name]]),
  );
  const fields = {
    exchange: String(exchange),
    routingKey: String((keys as unknown[] | undefined)?.[0] ?? ''),
    redelivered: Boolean(redelivered),
  };
  return decode(
    { content, fields, properties: { ...properties, headers: given.headers } as AmqpMessage['properties'] },
    label,
  );
}
