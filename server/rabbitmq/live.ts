import { scrubbed } from '@/lib/formats/secrets';
import type { BrokerAddress } from './address';
import {
  readableVhosts,
  readInventory,
  readOverview,
  readParameters,
  readVhosts,
  type Inventory,
  type ListedParameter,
  type ListedQueue,
  type ListedVhost,
} from './inventory';
import { Forbidden, NoSuchVhost } from './listing';
import { SHADOW_PREFIX } from './observer/shadows';
import { SANDBOX_TAG } from './sandbox';

/** A broker's objects, in the format of an exported definitions file. */
export interface LiveDefinitions extends Omit<Inventory, 'queues'> {
  rabbitmq_version: string;
  vhosts: ListedVhost[];
  queues: (Omit<ListedQueue, 'exclusive'> & { exclusive?: true })[];
  parameters: ListedParameter[];
  /** What the login was not allowed to read. */
  warren_left_out: string[];
}

export function isSandbox({ metadata: { tags } }: ListedVhost): boolean {
  return [tags].flat().includes(SANDBOX_TAG);
}

const isShadow = (name: string): boolean => name.startsWith(SHADOW_PREFIX);

function definitionOf<Item extends { policy?: string }>(item: Item): Item {
  const definition = { ...item };
  delete definition.policy;
  return definition;
}

async function realVhosts(address: BrokerAddress): Promise<ListedVhost[]> {
  return (await readVhosts(address)).filter((vhost) => !isSandbox(vhost));
}

/** The names of the vhosts that the login can see, except Warren's sandboxes. */
export async function listVhosts(address: BrokerAddress): Promise<string[]> {
  return (await realVhosts(address)).map(({ name }) => name).sort();
}

/**
 * Reads one vhost, or every vhost that the login can see. It changes nothing on the broker, and the result
 * contains no credentials.
 */
export async function readLive(address: BrokerAddress, vhost?: string): Promise<LiveDefinitions> {
  const seen = (await realVhosts(address)).filter(({ name }) => name === (vhost ?? name));
  if (vhost !== undefined && seen.length === 0) throw new NoSuchVhost(address, vhost);
  const [overview, inventory, { parameters, complete }] = await Promise.all([
    readOverview(address),
    readInventory(address, vhost),
    readParameters(address),
  ]);

  const login = `the login "${address.managementLogin.username}"`;
  const readable = readableVhosts(inventory);
  const closed = seen
    .filter(({ name }) => !readable.has(name))
    .map(({ name }) => `Vhost "${name}" was not read: ${login} has no permissions there.`);
  if (vhost !== undefined && closed[0] !== undefined) throw new Forbidden(closed[0]);
  const unread = `Shovels, upstreams and other parameters were not read: ${login} is not tagged policymaker.`;

  const vhosts = seen.filter(({ name }) => readable.has(name));
  const names = new Set(vhosts.map(({ name }) => name));
  const kept = <Item extends { vhost: string }>(items: Item[], omit?: (item: Item) => boolean): Item[] =>
    items.filter((item) => names.has(item.vhost) && !omit?.(item));
  return {
    rabbitmq_version: overview.rabbitmq_version,
    ...scrubbed({
      vhosts,
      exchanges: kept(inventory.exchanges, ({ name }) => name === '' || name.startsWith('amq.')).map(
        definitionOf,
      ),
      queues: kept(inventory.queues, ({ name }) => isShadow(name))
        .map(definitionOf)
        .map(({ exclusive, ...queue }) => (exclusive ? { ...queue, exclusive } : queue)),
      bindings: kept(inventory.bindings, ({ destination }) => isShadow(destination)),
      policies: kept(inventory.policies, ({ name }) => isShadow(name)),
    }),
    parameters: scrubbed(kept(parameters), true),
    warren_left_out: [...closed, ...(complete ? [] : [unread])],
  };
}
