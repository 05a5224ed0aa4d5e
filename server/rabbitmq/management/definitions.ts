import { redactCredentials } from '@/lib/formats/credentials';
import type { BrokerAddress } from '../address';
import { SHADOW_PREFIX, SANDBOX_TAG } from '../reserved-names';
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
import { ManagementForbidden, NoSuchVhost, type ListingAddress } from './listing';

/** A broker's objects, in the format of an exported definitions file. */
export interface LiveDefinitions extends Omit<Inventory, 'queues'> {
  /** Absent if the broker is not RabbitMQ. */
  rabbitmq_version?: string;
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

function withoutPolicy<Item extends { policy?: string }>(item: Item): Item {
  const definition = { ...item };
  delete definition.policy;
  return definition;
}

async function readNonSandboxVhosts(address: BrokerAddress): Promise<ListedVhost[]> {
  return (await readVhosts(address)).filter((vhost) => !isSandbox(vhost));
}

/** The names of the vhosts that the login can see, except Warren's sandboxes. */
export async function listVhosts(address: ListingAddress): Promise<string[]> {
  return (await readNonSandboxVhosts(address)).map(({ name }) => name).sort();
}

/**
 * Reads one vhost, or every vhost that the login can see. It changes nothing on the broker, and the result
 * contains no credentials.
 */
export async function readLiveDefinitions(address: BrokerAddress, vhost?: string): Promise<LiveDefinitions> {
  const visible = (await readNonSandboxVhosts(address)).filter(({ name }) => name === (vhost ?? name));
  if (vhost !== undefined && visible.length === 0) throw new NoSuchVhost(address, vhost);
  const [overview, inventory, { parameters, complete }] = await Promise.all([
    readOverview(address),
    readInventory(address, vhost),
    readParameters(address),
  ]);

  const login = `the login "${address.managementLogin.username}"`;
  const readable = readableVhosts(inventory);
  const unreadable = visible
    .filter(({ name }) => !readable.has(name))
    .map(({ name }) => `Vhost "${name}" was not read: ${login} has no permissions there.`);
  if (vhost !== undefined && unreadable[0] !== undefined) throw new ManagementForbidden(unreadable[0]);
  const parametersNote = `Shovels, upstreams and other parameters were not read: ${login} is not tagged policymaker.`;

  const vhosts = visible.filter(({ name }) => readable.has(name));
  const names = new Set(vhosts.map(({ name }) => name));
  const select = <Item extends { vhost: string }>(items: Item[], omit?: (item: Item) => boolean): Item[] =>
    items.filter((item) => names.has(item.vhost) && !omit?.(item));
  return {
    rabbitmq_version: overview.rabbitmq_version ?? undefined,
    ...redactCredentials({
      vhosts,
      exchanges: select(inventory.exchanges, ({ name }) => name === '' || name.startsWith('amq.')).map(
        withoutPolicy,
      ),
      queues: select(inventory.queues, ({ name }) => isShadow(name))
        .map(withoutPolicy)
        .map(({ exclusive, ...queue }) => (exclusive ? { ...queue, exclusive } : queue)),
      bindings: select(inventory.bindings, ({ destination }) => isShadow(destination)),
      policies: select(inventory.policies, ({ name }) => isShadow(name)),
    }),
    parameters: redactCredentials(select(parameters), true),
    warren_left_out: [...unreadable, ...(complete ? [] : [parametersNote])],
  };
}
