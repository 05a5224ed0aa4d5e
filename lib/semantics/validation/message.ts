import type { Message } from '@/lib/document/message';
import { getEntry } from '@/lib/document/table';
import type { Topology } from '../routing/topology';
import { MAX_TTL_MS } from './value-types';
import { notFound, createViolation, collectViolations, type Violation } from './violation';
import { checkTable, checkShortString } from './wire-format';

export type Publication = Pick<Message, 'exchange' | 'routingKey' | 'headers' | 'properties' | 'protocol'>;

function isExpiration(value: string | number): boolean {
  return /^[+-]?\d+$/.test(String(value)) && Number(value) >= 0 && Number(value) <= MAX_TTL_MS;
}

export function validateMessage(
  { exchange, routingKey, headers, properties, protocol }: Publication,
  topology: Topology,
): Violation[] {
  const { expiration } = properties;
  // RabbitMQ strips line breaks from an exchange's name when it is declared, but not when it is published to.
  const target = /[\r\n]/.test(exchange) ? undefined : topology.exchanges.get(exchange);
  const badCcHeader = ['CC', 'BCC'].find(
    (name) => getEntry(headers, name) !== undefined && !Array.isArray(headers[name]),
  );
  const nested =
    protocol &&
    Object.keys(headers).find((name) => headers[name] !== null && typeof headers[name] === 'object');
  return collectViolations(
    nested !== undefined && {
      code: 406,
      explanation: `Over AMQP 1.0 the header "${nested}" is an application property, which cannot be a list or a table.`,
    },
    checkShortString(exchange, "exchange's name"),
    checkShortString(routingKey, 'routing key'),
    ...Object.entries(properties).map(
      ([name, value]) => typeof value === 'string' && checkShortString(value, `property ${name}`),
    ),
    checkTable(headers),
    exchange !== '' && !target && notFound('exchange', exchange),
    target?.internal &&
      createViolation(
        403,
        { kind: 'internal-exchange', name: exchange },
        `cannot publish to internal exchange '${exchange}'`,
        `Exchange "${exchange}" is internal: only other exchanges can send to it.`,
      ),
    expiration !== undefined &&
      !isExpiration(expiration) &&
      createViolation(
        406,
        { kind: 'invalid-expiration' },
        'invalid expiration',
        `The expiration "${expiration}" must be a whole number of milliseconds, from 0 to ten years.`,
      ),
    badCcHeader !== undefined &&
      createViolation(
        406,
        { kind: 'invalid-cc-header' },
        'invalid message',
        `The header "${badCcHeader}" must be a list of keys.`,
      ),
  );
}
