import type { Death, Message } from '@/lib/document/message';
import type { CopyFields, EventOf, Amqp1Outcome, RouteFields } from './event-types';

// Builders for the events that nearly every message causes. Each returns a single object literal, with
// placeholders for the fields that the log fills in. Spreading or adding fields later is several times slower
// and creates more garbage.

/** Used with `satisfies`, this makes the compiler check that no field of a type is left out. */
export type AllKeysOf<Type> = Record<keyof Type, unknown>;

const [seq, at, evidence] = [0, 0, 'observed'] as const;

type PublishFlags = Pick<EventOf<'published'>, 'uncommitted' | 'again'>;

// prettier-ignore
export function publishedEvent(vhost: string, source: Message, { uncommitted, again }: PublishFlags): EventOf<'published'> {
  const { id: message, exchange, routingKey, body, binary, headers, properties, mandatory } = source;
  const { producer, home, shovel, protocol, consumer, follows } = source;
  return {
    seq, at, type: 'published', vhost, message, exchange, routingKey, body, binary, headers, properties, mandatory,
    producer, home, shovel, protocol, consumer, follows, uncommitted, again, evidence,
  } satisfies EventOf<'published'> & AllKeysOf<Omit<Message, 'id'>>;
}

export function confirmEvent(
  type: 'confirmed' | 'nacked',
  vhost: string,
  { id: message, producer, protocol }: Message,
): EventOf<'confirmed' | 'nacked'> {
  const outcome = protocol && (type === 'nacked' ? 'rejected' : 'accepted');
  return { seq, at, type, vhost, message, producer, outcome, evidence };
}

// prettier-ignore
export function queuedEvent(
  vhost: string,
  { message, copy, queue, routingKey }: CopyFields,
  { priority, expiresAt }: { priority: number; expiresAt?: number },
  deaths: Death[],
  { path, from }: RouteFields,
): EventOf<'queued'> {
  return {
    seq, at, type: 'queued', vhost, message, copy, queue, routingKey, priority, expiresAt, deaths, path, from, evidence,
  };
}

// prettier-ignore
export function deliveredEvent(
  vhost: string,
  { message, copy, queue, routingKey }: CopyFields,
  { consumer, instance, toProducer }: Pick<EventOf<'delivered'>, 'consumer' | 'instance' | 'toProducer'>,
  { redelivered, autoAck, offset }: Pick<EventOf<'delivered'>, 'redelivered' | 'autoAck' | 'offset'>,
): EventOf<'delivered'> {
  return {
    seq, at, type: 'delivered', vhost, message, copy, queue, routingKey, consumer, instance, toProducer,
    redelivered, autoAck, offset, evidence,
  };
}

export function effectEvent(
  { vhost, name: consumer }: { vhost: string; name: string },
  instance: number | undefined,
  { message, copy, parts }: { message: number; copy: number; parts?: unknown[] },
): EventOf<'effect'> {
  return {
    seq,
    at,
    type: 'effect',
    vhost,
    consumer,
    instance,
    message,
    copy,
    parts: parts?.length,
    evidence,
  };
}

export function ackedEvent(
  vhost: string,
  { message, copy, queue, routingKey }: CopyFields,
  consumer: string,
  outcome: Amqp1Outcome | undefined,
): EventOf<'acked'> {
  return { seq, at, type: 'acked', vhost, message, copy, queue, routingKey, consumer, outcome, evidence };
}
