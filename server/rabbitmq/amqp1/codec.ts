import { isUtf8 } from 'node:buffer';
import rhea, { type Message as AmqpMessage } from 'rhea';
import type { Properties } from '@/lib/document/fields';
import type { DeathReason, Message } from '@/lib/document/message';
import type { Json, Table } from '@/lib/document/table';
import { bodyToBytes } from '../client/amqp1-body';
import { ID_HEADER, hasBinarySuffix, type Arrival } from '../client/codec';

// Converts messages to and from AMQP 1.0. `isNative` is false for RabbitMQ 3's plugin, which converts fewer
// fields.

// RabbitMQ writes some booleans in their one-byte form, which rhea would read as numbers.
const BOOLEAN = 0x56;
Object.assign((rhea.types as unknown as { by_code: Record<number, object> }).by_code[BOOLEAN] ?? {}, {
  read: (buffer: Buffer, offset: number): boolean => buffer[offset] !== 0,
});

const TYPE_ANNOTATION = 'x-basic-type';
const INTERNAL_ANNOTATION = /^x-(exchange|routing-key|basic-type|opt-deaths|warren-id)$/;

export function encodeAmqp1Message(
  message: Message,
  trackingId: string,
  isNative: boolean,
  toBrokerName: (queue: string) => string,
): AmqpMessage {
  const { delivery_mode, expiration, timestamp, type, app_id, reply_to, user_id, ...sameNamed } =
    message.properties;
  return {
    ...sameNamed,
    durable: delivery_mode === 2,
    ttl: expiration === undefined ? undefined : Number(expiration),
    creation_time: timestamp === undefined ? undefined : new Date(timestamp * (isNative ? 1000 : 1)),
    group_id: app_id,
    reply_to: reply_to === undefined ? undefined : toBrokerName(reply_to),
    user_id: user_id === undefined ? undefined : (Buffer.from(user_id) as unknown as string),
    message_annotations: type === undefined ? undefined : { [TYPE_ANNOTATION]: type },
    application_properties: { ...message.headers, [ID_HEADER]: trackingId },
    body: rhea.message.data_section(Buffer.from(message.body, message.binary ? 'hex' : 'utf8')),
  };
}

function toJson(value: unknown): Json {
  if (value instanceof Date) return Math.floor(value.getTime() / 1000);
  return Buffer.isBuffer(value) ? value.toString('base64') : ((value ?? null) as Json);
}

function propertiesOf(
  message: AmqpMessage,
  isNative: boolean,
  toDocumentName: (queue: string) => string,
): Properties {
  const text = (value: unknown): string | undefined =>
    value === undefined || value === null ? undefined : String(value);
  const replyTo = isNative ? text(message.reply_to) : text(message.reply_to)?.replace(/^\/queue\//, '');
  const all = {
    content_type: text(message.content_type),
    content_encoding: text(message.content_encoding),
    delivery_mode: message.durable ? 2 : 1,
    priority: message.priority,
    correlation_id: text(message.correlation_id),
    reply_to: replyTo && toDocumentName(replyTo),
    expiration: text(message.ttl),
    message_id: text(message.message_id),
    timestamp: message.creation_time && Math.floor(message.creation_time.getTime() / (isNative ? 1000 : 1)),
    type: text(message.message_annotations?.[TYPE_ANNOTATION]),
    user_id: text(message.user_id),
    app_id: text(message.group_id),
  };
  return Object.fromEntries(Object.entries(all).filter(([, value]) => value !== undefined && value !== null));
}

export function decodeAmqp1Message(
  message: AmqpMessage,
  isNative: boolean,
  toDocumentName: (queue: string) => string,
): Arrival {
  const annotations = { ...message.message_annotations, ...message.application_properties } as Record<
    string,
    unknown
  >;
  const trackingId = typeof annotations[ID_HEADER] === 'string' ? annotations[ID_HEADER] : undefined;
  const bytes = bodyToBytes(message.body);
  const isBinary = hasBinarySuffix(trackingId) || !isUtf8(bytes);
  const exchange = String(annotations['x-exchange'] ?? '');
  const key = String(annotations['x-routing-key'] ?? message.subject ?? '');
  const deaths = (
    Array.isArray(annotations['x-opt-deaths']) ? (annotations['x-opt-deaths'] as Table[]) : []
  ).map((death) => ({
    queue: toDocumentName(String(death.queue)),
    reason: death.reason as DeathReason,
    count: Number(death.count),
  }));
  const headers = Object.entries(annotations).flatMap(([name, value]) =>
    INTERNAL_ANNOTATION.test(name) ? [] : [[name, toJson(value)] as const],
  );
  return {
    trackingId,
    ...(!isNative && { lacksMetadata: true }),
    content: {
      body: bytes.toString(isBinary ? 'hex' : 'utf8'),
      ...(isBinary && { binary: true }),
      exchange,
      routing_key: exchange === '' ? toDocumentName(key) : key,
      redelivered: message.first_acquirer !== true,
      deaths,
      headers: Object.fromEntries(headers),
      properties: propertiesOf(message, isNative, toDocumentName),
      delivery_count: message.delivery_count ?? 0,
    },
  };
}
