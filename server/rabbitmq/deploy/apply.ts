import type { Channel } from 'amqplib';
import { explainRefusal } from '@/lib/broker/explain-refusal';
import { BROKER_DOWN, Refusal } from '@/lib/broker/refusal';
import { formatAddition } from '@/lib/deploy/describe';
import type { Addition, Plan } from '@/lib/deploy/types';
import type { Policy, Vhost } from '@/lib/document/schema';
import { CodedError } from '@/lib/errors/coded-error';
import { plural } from '@/lib/events/units';
import { withoutCredentials } from '@/lib/formats/credentials';
import { amqpUsername, type BrokerAddress } from '../address';
import { encodeTable } from '../client/codec';
import { AmqpConnection } from '../client/connection';
import { RpcChannel } from '../client/rpc-channel';
import { callManagementApi, type ManagementResponse } from '../management/request';
import { SANDBOX_TAG } from '../reserved-names';
import { writePolicy } from '../sandbox/vhost-isolation';

/** The management API's reasons span several lines, and wrap strings in Erlang's `<<` and `>>`. */
function cleanReason(reason: string): string {
  return withoutCredentials(reason).replace(/<<|>>/g, '').replace(/\s+/g, ' ').replace(/\.$/, '');
}

/** The management API did not make an object, and would not at a second try. */
class NotMade extends Error {}

function throwFailure({ status, reason }: ManagementResponse): never {
  throw status >= 400 && status < 500 ? new NotMade(reason) : new Error(reason);
}

/** The broker's words, and then the plain explanation and the fix, if Warren has them. */
function describeCause(cause: Error): string {
  const reason = `${cleanReason(cause.message)}.`;
  const explanation = cause instanceof Refusal && cause.reason ? explainRefusal(cause) : cause.message;
  if (explanation === cause.message) return reason;
  // The notice about a deprecated feature goes on for several sentences, and is cut off in the middle of one.
  return `${reason.replace(/(?<=is deprecated\.).*/, '')} ${explanation}`;
}

/** Only a lost connection or a failing node is worth a second try. */
function adviceFor(cause: Error): string {
  const isRefusal = cause instanceof NotMade || (cause instanceof Refusal && cause.code !== BROKER_DOWN);
  return isRefusal ? 'Deal with this first, and then make a new plan.' : 'Deploying again adds the rest.';
}

/**
 * A deployment failed after `made` additions. Those stay on the broker, because a deployment never deletes.
 */
export class DeployStopped extends CodedError {
  constructor(
    { additions, vhosts }: Plan,
    readonly made: number,
    cause: Error,
  ) {
    const failed = additions[made];
    const what = failed ? formatAddition(failed, vhosts.length > 1) : 'rest';
    const state =
      made === 0
        ? 'Nothing was added before it.'
        : `${plural(made, 'object')} of ${additions.length} had been added, and nothing is undone. ${adviceFor(cause)}`;
    super('deploy-stopped', `Could not add the ${what}: ${describeCause(cause)} ${state}`, { made });
  }
}

/** A PUT to the management API overwrites an existing object, so check first that there is none. */
async function requireAbsent(address: BrokerAddress, path: string[]): Promise<void> {
  const response = await callManagementApi(address, 'GET', path);
  if (response.ok) throw new NotMade('it has been made by someone else since the plan');
  if (response.status !== 404) throwFailure(response);
}

async function put(address: BrokerAddress, path: string[], body: object): Promise<void> {
  const response = await callManagementApi(address, 'PUT', path, body);
  if (!response.ok) throwFailure(response);
}

async function addVhost(address: BrokerAddress, { name, metadata }: Vhost): Promise<void> {
  await requireAbsent(address, ['vhosts', name]);
  // With the sandbox tag, the vhost would be mistaken for a run's leftover sandbox.
  const tags = String(metadata.tags ?? '')
    .split(',')
    .filter((tag) => tag.trim() !== SANDBOX_TAG);
  await put(address, ['vhosts', name], { ...metadata, tags: tags.join(',') });
  // The broker gives the vhost's creator full permissions, but the AMQP login may be a different user.
  const user = amqpUsername(address);
  if (user !== address.managementLogin.username)
    await put(address, ['permissions', name, user], { configure: '.*', write: '.*', read: '.*' });
}

async function addPolicy(address: BrokerAddress, policy: Policy): Promise<void> {
  await requireAbsent(address, ['policies', policy.vhost, policy.name]);
  await writePolicy(address, policy.vhost, policy.name, policy);
}

function declare(
  channel: Channel,
  { kind, item }: Exclude<Addition, { kind: 'vhost' | 'policy' }>,
): Promise<unknown> {
  if (kind === 'binding') {
    const bind = item.destination_type === 'queue' ? 'bindQueue' : 'bindExchange';
    return channel[bind](item.destination, item.source, item.routing_key, encodeTable(item.arguments));
  }
  const lifetime = { durable: item.durable, autoDelete: item.auto_delete };
  if (kind === 'exchange') {
    const options = { ...lifetime, internal: item.internal, arguments: encodeTable(item.arguments) };
    return channel.assertExchange(item.name, item.type, options);
  }
  // Name the type, or the default queue type of the vhost or the node would apply.
  return channel.assertQueue(item.name, {
    ...lifetime,
    arguments: encodeTable({ 'x-queue-type': 'classic', ...item.arguments }),
  });
}

/**
 * Creates a plan's additions in order, and stops at the first failure. The caller must have handled the
 * plan's obstacles and risks. Objects are declared over AMQP, so the broker refuses an object that someone
 * has created with different settings since the plan was made.
 */
export async function applyPlan(
  address: BrokerAddress,
  plan: Plan,
  onProgress?: (count: number) => void,
): Promise<void> {
  const connections: AmqpConnection[] = [];
  const rpcChannels = new Map<string, RpcChannel>();
  const rpcChannelFor = async (vhost: string): Promise<RpcChannel> => {
    const known = rpcChannels.get(vhost);
    if (known) return known;
    const connection = await AmqpConnection.open(address, vhost, 'Warren: deploying');
    const rpc = new RpcChannel('deploying', () => connection);
    connection.cutIfSilent();
    connections.push(connection);
    rpcChannels.set(vhost, rpc);
    return rpc;
  };
  let made = 0;
  try {
    for (const addition of plan.additions) {
      if (addition.kind === 'vhost') await addVhost(address, addition.item);
      else if (addition.kind === 'policy') await addPolicy(address, addition.item);
      else await (await rpcChannelFor(addition.item.vhost)).call((channel) => declare(channel, addition));
      made++;
      onProgress?.(made);
    }
  } catch (error) {
    throw new DeployStopped(plan, made, error as Error);
  } finally {
    await Promise.all(connections.map((connection) => connection.close()));
  }
}
