import type { Properties } from '@/lib/document/fields';
import { byteLength, type Json, type Table } from '@/lib/document/table';
import type { VersionProfile } from '../version-profile';
import type { QueueSettings } from './effective-settings';

/** Clients choose how many bytes a number takes. These are amqplib's choices. */
function numberBytes(value: number): number {
  if (!Number.isInteger(value)) return 8;
  return [1, 2, 4].find((bytes) => value >= -(2 ** (8 * bytes - 1)) && value < 2 ** (8 * bytes - 1)) ?? 8;
}

/** The size of a field value in AMQP 0-9-1, without the byte for its type. */
function valueBytes(value: Json): number {
  if (value === null) return 0;
  if (typeof value === 'boolean') return 1;
  if (typeof value === 'number') return numberBytes(value);
  if (typeof value === 'string') return 4 + byteLength(value);
  const nameBytes = (name: string): number => (Array.isArray(value) ? 0 : 1 + byteLength(name));
  return Object.entries(value).reduce(
    (sum, [name, inner]) => sum + nameBytes(name) + 1 + valueBytes(inner),
    4,
  );
}

function propertyBytes([name, value]: [string, string | number | undefined]): number {
  if (value === undefined) return 0;
  if (name === 'delivery_mode' || name === 'priority') return 1;
  return name === 'timestamp' ? 8 : 1 + byteLength(String(value));
}

const PROPERTY_FLAGS_BYTES = 2;

/**
 * What a message adds to its body's size when it counts towards a queue's `max-length-bytes`. These are the
 * headers and properties as they were published, without what dead-lettering has changed since.
 */
export function overheadBytes(
  { headers, properties }: { headers: Table; properties: Properties },
  { type }: QueueSettings,
  { quorumCountsHeaderBytes }: VersionProfile,
): number {
  if (type !== 'quorum' || !quorumCountsHeaderBytes) return 0;
  const sent = { ...headers };
  delete sent.BCC;
  return Object.entries(properties).reduce(
    (sum, entry) => sum + propertyBytes(entry),
    PROPERTY_FLAGS_BYTES + valueBytes(sent),
  );
}
