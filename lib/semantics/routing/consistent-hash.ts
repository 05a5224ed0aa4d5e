import type { Properties } from '@/lib/document/fields';
import type { Binding, Exchange } from '@/lib/document/schema';
import { getEntry, type Json, type Table } from '@/lib/document/table';
import { hashText, seededUniform } from './erlang-hash';

/** Erlang's hash of `undefined`. So all messages that lack the hashed header or property go to one queue. */
const HASH_OF_NOTHING = 45_914_356;

/** The parts of a message that a consistent-hash exchange can hash. */
export interface HashedMessage {
  keys: string[];
  headers: Table;
  properties: Properties;
}

function hashedValue({ arguments: table }: Exchange, message: HashedMessage): Json | undefined {
  const [header, property] = [getEntry(table, 'hash-header'), getEntry(table, 'hash-property')];
  if (typeof header === 'string') return getEntry(message.headers, header);
  if (typeof property !== 'string') return message.keys[0];
  return message.properties[property as 'message_id' | 'correlation_id' | 'timestamp']?.toString();
}

function seedOf(value: Json | undefined): number {
  if (value === undefined || typeof value === 'object') return HASH_OF_NOTHING;
  return typeof value === 'number' && Number.isInteger(value) ? value : hashText(String(value));
}

/** The bindings that have a share of the messages. Only the oldest binding to each destination has. */
export function weightedBindings(bindings: Binding[]): Binding[] {
  const seen = new Set<string>();
  return bindings.filter(({ destination_type, destination }) => {
    const id = `${destination_type} ${destination}`;
    return !seen.has(id) && seen.add(id);
  });
}

/**
 * The binding that a consistent-hash exchange picks. Each binding has as many buckets as its weight, in the order
 * of `bindings`, and a jump consistent hash picks the bucket.
 */
export function pickByHash(
  exchange: Exchange,
  bindings: Binding[],
  message: HashedMessage,
): Binding | undefined {
  const weighted = weightedBindings(bindings);
  const buckets = weighted.reduce((sum, { routing_key }) => sum + Number(routing_key), 0);
  const random = seededUniform(seedOf(hashedValue(exchange, message)));
  let bucket = 0;
  for (let next = 0; next < buckets; next = Math.trunc((bucket + 1) / random())) bucket = next;
  return weighted.find(({ routing_key }) => (bucket -= Number(routing_key)) < 0);
}
