import { z } from 'zod';
import { isTable, type Json, type Table } from '@/lib/document/table';
import type { BrokerAddress } from '../address';
import { ManagementForbidden, readResource, readPages } from './listing';

// Reads a broker's objects from the management API. Each schema keeps the fields that define an object, and
// drops the statistics.

/** Some RabbitMQ versions return an empty table as an empty list. */
const table = z
  .unknown()
  .optional()
  .transform((value): Table => (isTable(value) ? value : {}));

const named = { name: z.string(), vhost: z.string() };
const lifetime = { durable: z.boolean(), auto_delete: z.boolean() };
/**
 * The name of the policy that applies to the object. It is the only field here that is not part of the
 * definition.
 */
const policy = z.string().optional().catch(undefined);

const vhostSchema = z.object({ name: z.string(), metadata: table });

const exchangeSchema = z.object({
  ...named,
  type: z.string(),
  ...lifetime,
  internal: z.boolean().default(false),
  arguments: table,
  policy,
});

const queueSchema = z.object({
  ...named,
  type: z.string().default('classic'),
  ...lifetime,
  exclusive: z.boolean().default(false),
  arguments: table,
  policy,
});

const bindingSchema = z.object({
  source: z.string(),
  vhost: z.string(),
  destination: z.string(),
  destination_type: z.enum(['queue', 'exchange']),
  routing_key: z.string(),
  arguments: table,
});

const policySchema = z.object({
  ...named,
  pattern: z.string(),
  'apply-to': z.string().default('all'),
  definition: table,
  priority: z.number().default(0),
});

const parameterSchema = z.object({ ...named, component: z.string(), value: z.custom<Json>() });

/** Other brokers with this API send fewer fields. LavinMQ has neither `rabbitmq_version` nor `cluster_name`. */
const overviewSchema = z.object({
  rabbitmq_version: z.string().nullish(),
  lavinmq_version: z.string().nullish(),
  cluster_name: z.string().nullish(),
  exchange_types: z.array(z.object({ name: z.string() })).nullish(),
});

export type ListedVhost = z.output<typeof vhostSchema>;
export type ListedQueue = z.output<typeof queueSchema>;
export type ListedParameter = z.output<typeof parameterSchema>;

export interface Inventory {
  exchanges: z.output<typeof exchangeSchema>[];
  queues: ListedQueue[];
  bindings: z.output<typeof bindingSchema>[];
  policies: z.output<typeof policySchema>[];
}

export function readOverview(address: BrokerAddress): Promise<z.output<typeof overviewSchema>> {
  return readResource(address, ['overview'], overviewSchema);
}

/** Reads the login's tags. Older RabbitMQ versions return them as one comma-separated string. */
export async function readTags(address: BrokerAddress): Promise<string[]> {
  const { tags } = await readResource(
    address,
    ['whoami'],
    z.object({ tags: z.array(z.string()).or(z.string()) }),
  );
  return String(tags).split(',');
}

/** Reads all vhosts in one request, because RabbitMQ 4.0.5 fails on a paged request for vhosts. */
export function readVhosts(address: BrokerAddress): Promise<ListedVhost[]> {
  return readResource(address, ['vhosts'], z.array(vhostSchema));
}

/** Reads the objects of one vhost, or of every vhost that the login may read. */
export async function readInventory(address: BrokerAddress, vhost?: string): Promise<Inventory> {
  // These names cannot be a URL path segment, so list all vhosts and filter.
  const scope = vhost === undefined || ['', '.', '..'].includes(vhost) ? [] : [vhost];
  const filterByVhost = <Item extends { vhost: string }>(items: Item[]): Item[] =>
    items.filter((item) => item.vhost === (vhost ?? item.vhost));
  const [exchanges, queues, bindings, policies] = await Promise.all([
    readPages(address, ['exchanges', ...scope], exchangeSchema).then(filterByVhost),
    readPages(address, ['queues', ...scope], queueSchema).then(filterByVhost),
    readResource(address, ['bindings', ...scope], z.array(bindingSchema)).then(filterByVhost),
    readResource(address, ['policies', ...scope], z.array(policySchema)).then(filterByVhost),
  ]);
  return { exchanges, queues, bindings: bindings.filter(({ source }) => source !== ''), policies };
}

/**
 * The vhosts whose objects the login may read. A login tagged monitoring also sees other vhosts, but they
 * appear to have no exchanges, whereas every vhost has the built-in exchanges.
 */
export function readableVhosts({ exchanges }: Inventory): Set<string> {
  return new Set(exchanges.map(({ vhost }) => vhost));
}

/**
 * Without the policymaker tag, a login can read only operator policies and vhost limits, and `complete` is
 * false.
 */
export async function readParameters(
  address: BrokerAddress,
): Promise<{ parameters: ListedParameter[]; complete: boolean }> {
  try {
    return {
      parameters: await readResource(address, ['parameters'], z.array(parameterSchema)),
      complete: true,
    };
  } catch (error) {
    if (!(error instanceof ManagementForbidden)) throw error;
  }
  const [policies, limits] = await Promise.all([
    readResource(address, ['operator-policies'], z.array(policySchema)),
    readResource(address, ['vhost-limits'], z.array(z.object({ vhost: z.string(), value: table }))),
  ]);
  const parameters = [
    ...limits.map((item) => ({ ...item, name: 'limits', component: 'vhost-limits' })),
    ...policies.map(({ name, vhost, ...value }) => ({ name, vhost, component: 'operator_policy', value })),
  ];
  return { parameters, complete: false };
}
