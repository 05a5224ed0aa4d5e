import type { Message } from '../../document/message';
import { entry } from '../../document/table';
import type { Topology } from '../../routing/topology';
import { missing, objection, present, type Objection } from './objection';
import { LONGEST_TTL_MS } from './values';
import { tooLarge, tooLong } from './wire';

export type Publication = Pick<Message, 'exchange' | 'routingKey' | 'headers' | 'properties' | 'protocol'>;

function isExpiration(value: string | number): boolean {
  return /^[+-]?\d+$/.test(String(value)) && Number(value) >= 0 && Number(value) <= LONGEST_TTL_MS;
}

export function objectionsToMessage(
  { exchange, routingKey, headers, properties, protocol }: Publication,
  topology: Topology,
): Objection[] {
  const { expiration } = properties;
  // RabbitMQ strips line breaks from an exchange's name when it is declared, but not when it is published to.
  const target = /[\r\n]/.test(exchange) ? undefined : topology.exchanges.get(exchange);
  const badCopies = ['CC', 'BCC'].find(
    (name) => entry(headers, name) !== undefined && !Array.isArray(headers[name]),
  );
  const nested =
    protocol &&
    Object.keys(headers).find((name) => headers[name] !== null && typeof headers[name] === 'object');
  return present(
    nested !== undefined && {
      code: 406,
      explanation: `Over AMQP 1.0 the header "${nested}" is an application property, which cannot be a list or a table.`,
    },
    tooLong(exchange, "exchange's name"),
    tooLong(routingKey, 'routing key'),
    ...Object.entries(properties).map(
      ([name, value]) => typeof value === 'string' && tooLong(value, `property ${name}`),
    ),
    tooLarge(headers),
    exchange !== '' && !target && missing('exchange', exchange),
    target?.internal &&
      objection(
        403,
        `cannot publish to internal exchange '${exchange}'`,
        `Exchange "${exchange}" is internal: only other exchanges can send to it.`,
      ),
    expiration !== undefined &&
      !isExpiration(expiration) &&
      objection(
        406,
        'invalid expiration',
        `The expiration "${expiration}" must be a whole number of milliseconds, from 0 to ten years.`,
      ),
    badCopies !== undefined &&
      objection(406, 'invalid message', `The header "${badCopies}" must be a list of keys.`),
  );
}
