import { Refusal } from '@/lib/broker/refusal';
import type { PolicyKind } from '@/lib/document/identity';
import type { Binding, Policy } from '@/lib/document/schema';
import type { Topology } from '@/lib/semantics/routing/topology';
import type { BrokerAddress } from '../address';
import { callManagementApi } from '../management/request';

export type ObjectKind = 'exchange' | 'queue';

/** What a VhostIsolation may read and do while the run's connections are open. */
export interface TopologyAccess {
  topology: Topology;
  exists(kind: ObjectKind, name: string): Promise<boolean>;
  toBrokerName(queue: string): string;
  /** Deletes every object and binding in the topology. */
  deleteAll(): Promise<void>;
}

/**
 * Keeps a run's objects apart from everyone else's on the broker. Sandbox does that with a vhost of the run's
 * own, and SharedVhost with checks on every name.
 */
export interface VhostIsolation {
  readonly vhost: string;
  /** Throws a Refusal unless the run may create an object with this name. */
  reserveName(access: TopologyAccess, kind: ObjectKind, name: string): Promise<void>;
  /** Throws a Refusal if the object exists and does not belong to the run. */
  requireUsable(access: TopologyAccess, kind: ObjectKind, name: string): Promise<void>;
  requireBindable(access: TopologyAccess, binding: Binding): Promise<void>;
  setPolicy(access: TopologyAccess, policy: Policy, kind: PolicyKind): Promise<void>;
  deletePolicy(name: string, kind: PolicyKind): Promise<void>;
  /** Only external applications are affected, because the run names the type of each of its queues. */
  setDefaultQueueType(type: string): Promise<void>;
  /** Called when an exchange or a queue has been declared or deleted. */
  onObjectsChanged(access: TopologyAccess): Promise<void>;
  /**
   * Called after an outage. If the broker has lost the vhost, creates it again, empty, and resolves to true.
   */
  recreateIfLost(): Promise<boolean>;
  /** Removes everything that the run created, and calls `disconnect` to close the run's connections. */
  cleanUp(access: TopologyAccess | undefined, disconnect: () => Promise<void>): Promise<void>;
}

export function policyPath(kind: PolicyKind, vhost: string, name: string): string[] {
  return [kind === 'policy' ? 'policies' : 'operator-policies', vhost, name];
}

/**
 * Sets a policy through the management API, since AMQP has no policies. Without `policy`, it deletes the
 * named policy.
 */
export async function writePolicy(
  address: BrokerAddress,
  vhost: string,
  name: string,
  policy?: Omit<Policy, 'name' | 'vhost'>,
  kind: PolicyKind = 'policy',
): Promise<void> {
  // As a URL path segment, these names would address the parent resource.
  if (name === '.' || name === '..') throw new Refusal(406, `A policy cannot be named "${name}".`, 'warren');
  const body = policy && {
    pattern: policy.pattern,
    'apply-to': policy['apply-to'],
    definition: policy.definition,
    priority: policy.priority,
  };
  const response = await callManagementApi(
    address,
    policy ? 'PUT' : 'DELETE',
    policyPath(kind, vhost, name),
    body,
  );
  if (response.ok || (!policy && response.status === 404)) return;
  if (response.status === 400)
    throw new Refusal(406, response.reason, 'broker', { reason: response.refusalReason });
  const needs =
    kind === 'policy'
      ? 'Policies need the management API and a login tagged policymaker'
      : 'Operator policies need the management API, a login tagged administrator, and a broker that allows changes to them';
  throw new Refusal(403, `${needs} (${response.reason}).`, 'warren');
}
