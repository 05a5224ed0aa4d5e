import type { Properties } from '@/lib/document/fields';
import type { Table } from '@/lib/document/table';
import { brokerProfile } from './version-profile';

// How RabbitMQ presents its topology and its messages over AMQP 1.0.

export function hasNativeAmqp1(version: string): boolean {
  return brokerProfile(version).hasNativeAmqp1;
}

const escapeSlashes = (part: string): string => part.replaceAll('/', '%2F');

export function sourceAddress(version: string, queue: string): string {
  return hasNativeAmqp1(version)
    ? `/queues/${encodeURIComponent(queue)}`
    : `/amq/queue/${escapeSlashes(queue)}`;
}

/** The plugin misreads some routing keys in an address, so those are sent as the message's subject. */
export function targetAddress(
  version: string,
  exchange: string,
  key: string,
): { address: string; subject?: string } {
  if (exchange === '') return { address: sourceAddress(version, key) };
  if (hasNativeAmqp1(version))
    return { address: `/exchanges/${encodeURIComponent(exchange)}${key && `/${encodeURIComponent(key)}`}` };
  const address = `/exchange/${escapeSlashes(exchange)}`;
  return /^[\w.-]+$/.test(key) ? { address: `${address}/${key}` } : { address, subject: key };
}

/** A 1.0 message always says whether it is durable. */
export function withDurability(properties: Properties): Properties {
  return { ...properties, delivery_mode: properties.delivery_mode === 2 ? 2 : 1 };
}

/** RabbitMQ 4 gives a 1.0 message a `delivery_mode` over 0-9-1 only if it is durable. */
export function withoutTransientMode({ delivery_mode, ...rest }: Properties): Properties {
  return delivery_mode === 2 ? { ...rest, delivery_mode } : rest;
}

/**
 * Application properties hold only scalar values. The death headers and the delivery count are sent
 * elsewhere.
 */
export function applicationProperties(headers: Table): Table {
  return Object.fromEntries(
    Object.entries(headers).filter(
      ([name, value]) =>
        (value === null || typeof value !== 'object') &&
        !/^x-((first|last)-death-|(delivery|acquired)-count$)/.test(name),
    ),
  );
}
