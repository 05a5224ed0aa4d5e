import { z } from 'zod';
import { isTable, type Json, type Table } from '@/lib/document/table';
import type { BrokerAddress } from './address';
import { Forbidden, read, readPages } from './listing';

// What a broker holds, as the management API lists it. Each schema keeps the defining fields and drops the rest.

/** Some versions write an empty table as an empty list. */
const table = z
  .unknown()
  .optional()
  .transform((value): Table => (isTable(value) ? value : {}));

const named = { name: z.string(), vhost: z.string() };
const lifetime = { durable: z.boolean(), auto_delete: z.boolean() };
/** The policy in force, which is the one thing here that does not define the object. */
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

const overviewSchema = z.object({
  rabbitmq_version: z.string(),
  cluster_name: z.string(),
  exchange_types: z.array(z.object({ name: z.string() })),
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
  return read(address, ['overview'], overviewSchema);
}

/** The login's tags, which older versions join with commas. */
export async function readTags(address: BrokerAddress): Promise<string[]> {
  const { tags } = await read(address, ['whoami'], z.object({ tags: z.array(z.string()).or(z.string()) }));
  return String(tags).split(',');
}

/** In one answer: 4.0.5 fails when it is asked for a page of them. */
export function readVhosts(address: BrokerAddress): Promise<ListedVhost[]> {
  return read(address, ['vhosts'], z.array(vhostSchema));
}

/** The objects of one vhost, or of all that the login may read. */
export async function readInventory(address: BrokerAddress, vhost?: string): Promise<Inventory> {
  // A URL cannot carry these names as a path segment.
  const scope = vhost === undefined || ['', '.', '..'].includes(vhost) ? [] : [vhost];
  const within = <Item extends { vhost: string }>(items: Item[]): Item[] =>
    items.filter((item) => item.vhost === (vhost ?? item.vhost));
  const [exchanges, queues, bindings, policies] = await Promise.all([
    readPages(address, ['exchanges', ...scope], exchangeSchema).then(within),
    readPages(address, ['queues', ...scope], queueSchema).then(within),
    read(address, ['bindings', ...scope], z.array(bindingSchema)).then(within),
    read(address, ['policies', ...scope], z.array(policySchema)).then(within),
  ]);
  return { exchanges, queues, bindings: bindings.filter(({ source }) => source !== ''), policies };
}

/** A login tagged monitoring sees vhosts whose objects it is not shown. No vhost is really without exchanges. */
export function readableVhosts({ exchanges }: Inventory): Set<string> {
  return new Set(exchanges.map(({ vhost }) => vhost));
}

/** Without the tag policymaker, a login is shown only the operator policies and the limits. */
export async function readParameters(
  address: BrokerAddress,
): Promise<{ parameters: ListedParameter[]; complete: boolean }> {
  try {
    return { parameters: await read(address, ['parameters'], z.array(parameterSchema)), complete: true };
  } catch (error) {
    if (!(error instanceof Forbidden)) throw error;
  }
  const [policies, limits] = await Promise.all([
    read(address, ['operator-policies'], z.array(policySchema)),
    read(address, ['vhost-limits'], z.array(z.object({ vhost: z.string(), value: table }))),
  ]);
  const parameters = [
    ...limits.map((item) => ({ ...item, name: 'limits', component: 'vhost-limits' })),
    ...policies.map(({ name, vhost, ...value }) => ({ name, vhost, component: 'operator_policy', value })),
  ];
  return { parameters, complete: false };
}
