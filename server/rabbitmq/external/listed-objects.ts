import { bindingId, isBuiltInExchange } from '@/lib/document/identity';
import {
  bindingSchema,
  exchangeSchema,
  queueSchema,
  type Binding,
  type Exchange,
  type Queue,
} from '@/lib/document/schema';
import { deepEqual, type Table } from '@/lib/document/table';
import type { Topology } from '@/lib/semantics/routing/topology';
import type { QueueNames } from '../client/queue-names';
import { SHADOW_PREFIX, PROBE_KEY_PREFIX } from '../reserved-names';

// Converts the objects that the management API lists to the document's form, and compares the two.

/** The management API's lists for one vhost. */
export interface VhostListing {
  exchanges: Table[];
  queues: Table[];
  bindings: Table[];
}

const isInternal = (name: unknown): boolean =>
  String(name).startsWith(SHADOW_PREFIX) || String(name).startsWith(PROBE_KEY_PREFIX);

/** The listed exchanges by name, without the built-in exchanges. */
export function parseExchanges(listed: Table[], vhost: string): Map<string, Exchange> {
  const exchanges = new Map<string, Exchange>();
  for (const { name, type, durable, auto_delete, internal, arguments: table } of listed) {
    const { data } = exchangeSchema.safeParse({
      name,
      vhost,
      type,
      durable,
      auto_delete,
      internal,
      arguments: table,
    });
    if (data && !isBuiltInExchange(data.name)) exchanges.set(data.name, data);
  }
  return exchanges;
}

/** The listed queues by their names in the document, without Warren's own queues. */
export function parseQueues(listed: Table[], vhost: string, names: QueueNames): Map<string, Queue> {
  const queues = new Map<string, Queue>();
  for (const { name: brokerName, durable, auto_delete, exclusive, arguments: table } of listed) {
    const name = names.toDocumentName(String(brokerName));
    const { data } = queueSchema.safeParse({
      name,
      vhost,
      durable,
      auto_delete,
      exclusive,
      arguments: table,
    });
    if (data && !isInternal(brokerName)) queues.set(name, data);
  }
  return queues;
}

/** The listed bindings by id, without the default exchange's, Warren's own, and those to a destination that `topology` lacks. */
export function parseBindings(listed: Table[], topology: Topology, names: QueueNames): Map<string, Binding> {
  const bindings = new Map<string, Binding>();
  for (const { source, destination, destination_type, routing_key, arguments: table } of listed) {
    const toQueue = destination_type === 'queue';
    const { data } = bindingSchema.safeParse({
      source,
      vhost: topology.vhost,
      destination: toQueue ? names.toDocumentName(String(destination)) : destination,
      destination_type,
      routing_key,
      arguments: table,
    });
    const destinations = toQueue ? topology.queues : topology.exchanges;
    if (data && source !== '' && destinations.has(data.destination) && !isInternal(routing_key))
      bindings.set(bindingId(data), data);
  }
  return bindings;
}

/**
 * Whether a listed table may be the table that was sent. Only strings, booleans and integers are listed
 * unchanged.
 */
export function mayBeSameTable(sent: Table, listed: Table): boolean {
  const isExact = (value: unknown): boolean =>
    typeof value === 'string' || typeof value === 'boolean' || Number.isSafeInteger(value);
  return (
    deepEqual(Object.keys(sent).sort(), Object.keys(listed).sort()) &&
    Object.entries(sent).every(([name, value]) => !isExact(value) || value === listed[name])
  );
}

/** The management API lists a null argument as the string "undefined". */
export function isSameBinding(a: Binding, b: Binding): boolean {
  const known = (table: Table): Table =>
    Object.fromEntries(Object.entries(table).map(([name, value]) => [name, value ?? 'undefined']));
  return deepEqual({ ...a, arguments: known(a.arguments) }, { ...b, arguments: known(b.arguments) });
}
