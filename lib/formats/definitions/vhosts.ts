import type { Parameter, Vhost } from '@/lib/document/schema';
import { isTable, type Json, type Table } from '@/lib/document/table';
import { defaultQueueType } from '@/lib/semantics/settings/queue-type';
import type { Definitions } from './schema';

type VhostEntry = Partial<Definitions['vhosts'][number]> & { name: string };

const moduleTypes = new Map([
  ['rabbit_classic_queue', 'classic'],
  ['rabbit_quorum_queue', 'quorum'],
  ['rabbit_stream_queue', 'stream'],
]);

/** Some RabbitMQ versions write a queue type as its Erlang module, and a missing type as "undefined". */
export function parseQueueType(name: Json | undefined): string | undefined {
  if (typeof name !== 'string' || name === '' || name === 'undefined') return undefined;
  return moduleTypes.get(name) ?? name;
}

/**
 * Depending on the version, the description, tags and default queue type are inside `metadata` or beside it.
 */
export function vhostOf({ name, metadata, description, tags, default_queue_type }: VhostEntry): Vhost {
  const tagList = typeof tags === 'string' ? tags.split(/\s*,\s*/).filter(Boolean) : tags;
  const given = { description, tags: tagList, default_queue_type, ...metadata };
  const entries = Object.entries({
    ...given,
    default_queue_type: parseQueueType(given.default_queue_type),
  }).filter(
    ([, value]) => (value ?? '') !== '' && value !== 'undefined' && !(Array.isArray(value) && !value.length),
  );
  return { name, metadata: Object.fromEntries(entries) as Table };
}

/** Reports each default queue type that Warren does not know, such as a misspelt one. */
export function describeUnknownDefaults(vhosts: Vhost[]): string[] {
  return vhosts.flatMap((vhost) => {
    const type = parseQueueType(vhost.metadata.default_queue_type);
    if (type === undefined || type === defaultQueueType(vhost.name, [vhost])) return [];
    return `The default queue type "${type}" of vhost "${vhost.name}" is not classic, quorum or stream, so its queues without a type are classic.`;
  });
}

/** Converts a vhost's limits to the parameter that RabbitMQ reads them from. */
export function limitsOf({ name: vhost, limits }: VhostEntry): Parameter[] {
  const pairs = Array.isArray(limits)
    ? limits.filter(isTable).map(({ name, value }) => [String(name), value])
    : Object.entries(isTable(limits) ? limits : {});
  const value = Object.fromEntries(pairs.filter(([, max]) => typeof max === 'number')) as Table;
  return Object.keys(value).length > 0 ? [{ component: 'vhost-limits', name: 'limits', vhost, value }] : [];
}
