import type { ReceivedMessage } from '@/lib/broker/received-message';
import type { BodyType, Properties as WireProperties } from '@/lib/document/fields';
import { limits } from '@/lib/document/limits';
import type { Step } from '@/lib/document/steps';
import type { Table } from '@/lib/document/table';
import { ScriptError, type Body, type Outgoing, type Properties } from './api';
import { parseOptions, cloneJson, typeNameOf, publishOptions } from './options';

// Converts bodies and properties between the scripting API's form and the document's.

export type PublishStep = Step & { do: 'publish' };

const HEX = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, '0'));

/** `JSON.stringify` would turn a value of any of these types into `{}`. */
const NOT_SERIALIZABLE = /^(Promise|(Weak)?(Map|Set)|Blob|File|Error|RegExp|ReadableStream)$/;

const wirePropertyNames = {
  priority: 'priority',
  replyTo: 'reply_to',
  correlationId: 'correlation_id',
  messageId: 'message_id',
  contentType: 'content_type',
  contentEncoding: 'content_encoding',
  timestamp: 'timestamp',
  type: 'type',
  userId: 'user_id',
  appId: 'app_id',
} as const;

function fromDefinedEntries<Result>(entries: (readonly [string, unknown])[]): Result {
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined)) as Result;
}

function toWireProperties(properties: Properties): WireProperties {
  const { persistent, expirationMs } = properties;
  return fromDefinedEntries([
    ...Object.entries(wirePropertyNames).map(
      ([apiName, wireName]) => [wireName, properties[apiName as keyof Properties]] as const,
    ),
    ['delivery_mode', persistent === undefined ? undefined : persistent ? 2 : 1],
    ['expiration', expirationMs?.toString()],
  ]);
}

export function fromWireProperties(properties: WireProperties): Properties {
  const { delivery_mode, expiration } = properties;
  return fromDefinedEntries([
    ['persistent', delivery_mode === undefined ? undefined : delivery_mode === 2],
    ['expirationMs', expiration === undefined ? undefined : Number(expiration)],
    ...Object.entries(wirePropertyNames).map(
      ([apiName, wireName]) => [apiName, properties[wireName]] as const,
    ),
  ]);
}

export function bytesOf({ body, binary }: Pick<ReceivedMessage, 'body' | 'binary'>): Uint8Array {
  if (!binary) return new TextEncoder().encode(body);
  return Uint8Array.from({ length: body.length / 2 }, (_, at) =>
    parseInt(body.slice(2 * at, 2 * at + 2), 16),
  );
}

function asJson(body: unknown): string {
  let json: string | undefined;
  try {
    json = NOT_SERIALIZABLE.test(typeNameOf(body)) ? undefined : JSON.stringify(body);
  } catch (error) {
    throw new ScriptError(`The body cannot be written as JSON: ${(error as Error).message}`);
  }
  if (json !== undefined) return json;
  throw new ScriptError(
    `A body must be text, bytes or a value that JSON can hold, and this is: ${typeNameOf(body)}.`,
  );
}

function encode(body: unknown): [text: string, type: BodyType] {
  if (typeof body === 'string') return [body, 'text'];
  if (typeNameOf(body) === 'ArrayBuffer') return encode(new Uint8Array(body as ArrayBuffer));
  if (!ArrayBuffer.isView(body)) return [asJson(body), 'json'];
  // Encode at most one byte over the limit, which is enough for the caller to refuse the body.
  const length = Math.min(body.byteLength, limits.bodyCharacters / 2 + 1);
  return [
    Array.from(new Uint8Array(body.buffer, body.byteOffset, length), (byte) => HEX[byte]).join(''),
    'binary',
  ];
}

/** Validates a message and copies it, so that the caller's later changes to its values have no effect. */
export function createPublishStep(
  from: { vhost: string; exchange: string; key: string; headers?: Table },
  content: unknown,
  options: unknown,
): PublishStep {
  const {
    exchange = from.exchange,
    key,
    headers = (exchange === from.exchange && from.headers) || {},
    ...properties
  } = parseOptions('publish', publishOptions, options);
  const [body, body_type] = encode(content);
  if (body.length > limits.bodyCharacters) {
    const [max, unit] =
      body_type === 'binary' ? [limits.bodyCharacters / 2, 'bytes'] : [limits.bodyCharacters, 'characters'];
    throw new ScriptError(`A body may have at most ${max.toLocaleString('en')} ${unit}.`);
  }
  return {
    do: 'publish',
    vhost: from.vhost,
    exchange,
    routing_key: key ?? (exchange === from.exchange ? from.key : ''),
    body,
    body_type,
    headers,
    properties: toWireProperties(properties),
    mandatory: true,
  };
}

export function toOutgoing({
  body,
  body_type,
  exchange,
  routing_key,
  headers,
  properties,
}: PublishStep): Outgoing {
  return {
    body:
      body_type === 'text'
        ? body
        : body_type === 'json'
          ? (JSON.parse(body) as Body)
          : bytesOf({ body, binary: true }),
    exchange,
    key: routing_key,
    headers: cloneJson(headers),
    properties: fromWireProperties(properties),
  };
}
