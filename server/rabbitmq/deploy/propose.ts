import { createHash } from 'node:crypto';
import { planDeployment } from '@/lib/deploy/plan';
import { mapVhosts } from '@/lib/deploy/selection';
import { RABBITMQ } from '@/lib/deploy/target-profile';
import type { TargetBroker, BrokerTopology, ProposedPlan, VhostTarget } from '@/lib/deploy/types';
import { InputError } from '@/lib/document/io/load';
import type { Document, Policy } from '@/lib/document/schema';
import { managementUrlOf, type BrokerAddress } from '../address';
import { AmqpConnection, VhostNotAllowed } from '../client/connection';
import { readDeprecatedFeatures } from '../management/deprecated-features';
import { readInventory, readOverview, readTags, readVhosts, type Inventory } from '../management/inventory';
import { ManagementForbidden } from '../management/listing';

/**
 * The default management URL may belong to another broker, and the plan would then describe the wrong broker.
 */
async function requireSameBroker(
  address: BrokerAddress,
  vhost: string,
  cluster?: string | null,
): Promise<void> {
  const connection = await AmqpConnection.open(address, vhost, 'Warren: planning');
  await connection.close();
  const { cluster_name: name = cluster } = connection.model.connection.serverProperties;
  if (!cluster || name === cluster) return;
  throw new InputError(
    `RabbitMQ at ${address.label} is "${name}", but the management API at ${managementUrlOf(address)} belongs to ` +
      `"${cluster}". Give the right one with --management.`,
  );
}

function mergeInventories(inventories: Inventory[]): Omit<BrokerTopology, 'vhosts'> {
  return {
    exchanges: inventories.flatMap(({ exchanges }) => exchanges),
    queues: inventories
      .flatMap(({ queues }) => queues)
      .map(({ type, ...queue }) => ({
        ...queue,
        anonymous: false,
        arguments: { ...queue.arguments, 'x-queue-type': type },
      })),
    bindings: inventories.flatMap(({ bindings }) => bindings),
    policies: inventories.flatMap(({ policies }) => policies as Policy[]),
  };
}

async function readDestination(address: BrokerAddress, names: string[]): Promise<TargetBroker> {
  const [overview, tags, all, deprecatedFeatures] = await Promise.all([
    readOverview(address),
    readTags(address),
    readVhosts(address),
    readDeprecatedFeatures(address),
  ]);
  await requireSameBroker(address, address.vhost, overview.cluster_name);
  const vhosts = all.filter(({ name }) => names.includes(name));
  const inventories: Inventory[] = [];
  const accessErrors: TargetBroker['accessErrors'] = [];
  for (const { name } of vhosts) {
    try {
      if (name !== address.vhost) await requireSameBroker(address, name, overview.cluster_name);
      inventories.push(await readInventory(address, name));
    } catch (error) {
      if (!(error instanceof VhostNotAllowed || error instanceof ManagementForbidden)) throw error;
      accessErrors.push(error.message);
    }
  }
  const { rabbitmq_version, lavinmq_version } = overview;
  return {
    product: rabbitmq_version ? RABBITMQ : lavinmq_version ? 'LavinMQ' : 'an unknown broker',
    version: rabbitmq_version ?? lavinmq_version ?? '',
    deprecatedFeatures,
    exchangeTypes: overview.exchange_types?.map(({ name }) => name),
    homeVhost: address.vhost,
    login: address.managementLogin.username,
    tags,
    accessErrors,
    vhosts,
    ...mergeInventories(inventories),
  };
}

/**
 * Compares a document with the broker's current state and returns a plan. It changes nothing on the broker.
 */
export async function proposeDeployment(
  address: BrokerAddress,
  document: Document,
  targets: VhostTarget[] = [],
): Promise<ProposedPlan> {
  const names = mapVhosts(document, address.vhost, targets).map(({ onBroker }) => onBroker);
  const destination = await readDestination(address, names);
  const plan = planDeployment(document, destination, targets);
  const fingerprint = createHash('sha256')
    .update(JSON.stringify([address.label, plan.additions, plan.obstacles, plan.risks, plan.notes]))
    .digest('hex');
  return {
    ...plan,
    broker: address.label,
    product: destination.product,
    version: destination.version,
    login: destination.login,
    fingerprint,
  };
}
