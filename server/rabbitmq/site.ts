import type { Binding, Policy } from '@/lib/document/schema';
import type { Topology } from '@/lib/routing/topology';
import { Refusal } from '@/lib/run/broker';
import type { BrokerAddress } from './address';
import { manage } from './management';

export type ObjectKind = 'exchange' | 'queue';

/** What a site may look at and do while the run's connections are open. */
export interface Access {
  topology: Topology;
  exists(kind: ObjectKind, name: string): Promise<boolean>;
  onBroker(queue: string): string;
  /** Deletes every object and binding in the topology. */
  dismantle(): Promise<void>;
}

/** The vhost where a run's objects live: a sandbox of its own, or one that it shares with others. */
export interface Site {
  readonly vhost: string;
  /** Throws a Refusal unless the run may make an object of this name. */
  claim(access: Access, kind: ObjectKind, name: string): Promise<void>;
  /** Throws a Refusal when the object exists and is not the run's to use. */
  guard(access: Access, kind: ObjectKind, name: string): Promise<void>;
  guardBinding(access: Access, binding: Binding): Promise<void>;
  setPolicy(access: Access, policy: Policy): Promise<void>;
  deletePolicy(name: string): Promise<void>;
  /** Called when an exchange or a queue has been declared or deleted. */
  objectsChanged(access: Access): Promise<void>;
  /** After an outage: true if the broker had lost the vhost, which is now there again and empty. */
  renew(): Promise<boolean>;
  /** Removes what the run made. `disconnect` closes the run's connections. */
  vacate(access: Access | undefined, disconnect: () => Promise<void>): Promise<void>;
}

/** Policies exist only in the management API. With no policy given, the named one is deleted. */
export async function writePolicy(
  address: BrokerAddress,
  vhost: string,
  name: string,
  policy?: Omit<Policy, 'name' | 'vhost'>,
): Promise<void> {
  // A URL cannot carry these as a path segment: they would address the parent instead.
  if (name === '.' || name === '..') throw new Refusal(406, `A policy cannot be named "${name}".`, 'warren');
  const body = policy && {
    pattern: policy.pattern,
    'apply-to': policy['apply-to'],
    definition: policy.definition,
    priority: policy.priority,
  };
  const answer = await manage(address, policy ? 'PUT' : 'DELETE', ['policies', vhost, name], body);
  if (answer.ok || (!policy && answer.status === 404)) return;
  if (answer.status === 400) throw new Refusal(406, answer.reason);
  const message = `Policies need the management API and a login tagged policymaker (${answer.reason}).`;
  throw new Refusal(403, message, 'warren');
}
