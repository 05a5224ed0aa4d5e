import type { Death, Message } from '../document/message';
import type { CopyFields, EventOf, Settlement, Travel } from './events';

// Builders for the events that nearly every message causes. Each returns a single object literal, with
// placeholders for the fields that the log fills in. Spreading or adding fields later is several times slower
// and creates more garbage.

/** Used with `satisfies`, this makes the compiler check that no field of a type is left out. */
export type Whole<Type> = Record<keyof Type, unknown>;

const [seq, at, evidence] = [0, 0, 'observed'] as const;

type Marks = Pick<EventOf<'published'>, 'uncommitted' | 'again'>;

// prettier-ignore
export function published(vhost: string, given: Message, { uncommitted, again }: Marks): EventOf<'published'> {
  const { id: message, exchange, routingKey, body, binary, headers, properties, mandatory } = given;
  const { producer, home, shovel, protocol, consumer, follows } = given;
  return {
    seq, at, type: 'published', vhost, message, exchange, routingKey, body, binary, headers, properties, mandatory,
    producer, home, shovel, protocol, consumer, follows, uncommitted, again, evidence,
  } satisfies EventOf<'published'> & Whole<Omit<Message, 'id'>>;
}

export function answered(
  type: 'confirmed' | 'nacked',
  vhost: string,
  { id: message, producer, protocol }: Message,
): EventOf<'confirmed' | 'nacked'> {
  const outcome = protocol && (type === 'nacked' ? 'rejected' : 'accepted');
  return { seq, at, type, vhost, message, producer, outcome, evidence };
}

// prettier-ignore
export function queued(
  vhost: string,
  { message, copy, queue, routingKey }: CopyFields,
  { priority, expiresAt }: { priority: number; expiresAt?: number },
  deaths: Death[],
  { path, from }: Travel,
): EventOf<'queued'> {
  return {
    seq, at, type: 'queued', vhost, message, copy, queue, routingKey, priority, expiresAt, deaths, path, from, evidence,
  };
}

// prettier-ignore
export function delivered(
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

export function effect(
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

export function acked(
  vhost: string,
  { message, copy, queue, routingKey }: CopyFields,
  consumer: string,
  outcome: Settlement | undefined,
): EventOf<'acked'> {
  return { seq, at, type: 'acked', vhost, message, copy, queue, routingKey, consumer, outcome, evidence };
}
