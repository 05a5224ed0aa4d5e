import { BrokerUnavailable } from '@/lib/broker/broker-unavailable';
import { Refusal } from '@/lib/broker/refusal';
import { exactPattern } from '@/lib/document/edits/references';
import { isBuiltInExchange, type PolicyKind } from '@/lib/document/identity';
import type { Binding, Policy } from '@/lib/document/schema';
import { policyAppliesTo } from '@/lib/semantics/settings/effective-settings';
import type { BrokerAddress } from '../address';
import { callManagementApi } from '../management/request';
import {
  policyPath,
  writePolicy,
  type TopologyAccess,
  type ObjectKind,
  type VhostIsolation,
} from './vhost-isolation';

/**
 * The names that this process's runs have reserved, so that two runs that start together cannot both take a
 * name.
 */
const reservedNames = new Map<string, SharedVhost>();

function isOwn({ topology }: TopologyAccess, kind: ObjectKind, name: string): boolean {
  return kind === 'queue' ? topology.queues.has(name) : name === '' || topology.exchanges.has(name);
}

/**
 * The fallback for a login that cannot create a sandbox: the run uses the login's own vhost. It declares the
 * document's exact names there, never touches an object that it did not create, and deletes its own objects
 * one by one at the end.
 */
export class SharedVhost implements VhostIsolation {
  /** The run's policies, by kind and name, each with the narrowed pattern that was sent to the broker. */
  private readonly policies = new Map<string, { policy: Policy; kind: PolicyKind; pattern: string }>();

  constructor(
    private readonly address: BrokerAddress,
    readonly vhost: string,
  ) {}

  async reserveName(access: TopologyAccess, kind: ObjectKind, name: string): Promise<void> {
    if (isOwn(access, kind, name)) return;
    const key = JSON.stringify([this.address.label, this.vhost, kind, name]);
    if ((reservedNames.get(key) ?? this) !== this) throw this.nameTaken(kind, name);
    reservedNames.set(key, this);
    if (!(await access.exists(kind, name))) return;
    reservedNames.delete(key);
    throw this.nameTaken(kind, name);
  }

  async requireUsable(access: TopologyAccess, kind: ObjectKind, name: string): Promise<void> {
    if (isOwn(access, kind, name) || !(await access.exists(kind, name))) return;
    const message = `The ${kind} "${name}" in vhost "${this.vhost}" is not this run's, so Warren leaves it alone.`;
    throw new Refusal(403, message, 'warren');
  }

  async requireBindable(
    access: TopologyAccess,
    { source, destination, destination_type }: Binding,
  ): Promise<void> {
    await this.requireUsable(access, 'exchange', source);
    await this.requireUsable(access, destination_type, destination);
    if (destination_type === 'exchange' && isBuiltInExchange(source) && isBuiltInExchange(destination)) {
      const message = `Binding two built-in exchanges would change routing for everyone in vhost "${this.vhost}".`;
      throw new Refusal(403, message, 'warren');
    }
  }

  async setPolicy(access: TopologyAccess, policy: Policy, kind: PolicyKind): Promise<void> {
    const known = this.policies.has(`${kind} ${policy.name}`);
    if (
      !known &&
      (await callManagementApi(this.address, 'GET', policyPath(kind, this.vhost, policy.name))).ok
    ) {
      throw this.nameTaken(kind.replace('-', ' '), policy.name);
    }
    await this.write(policy, kind, this.ownObjectsPattern(access, policy));
  }

  async deletePolicy(name: string, kind: PolicyKind): Promise<void> {
    if (this.policies.delete(`${kind} ${name}`))
      await writePolicy(this.address, this.vhost, name, undefined, kind);
  }

  /** The vhost is not the run's, so its default stays. */
  async setDefaultQueueType(): Promise<void> {}

  async onObjectsChanged(access: TopologyAccess): Promise<void> {
    for (const { policy, kind, pattern } of this.policies.values()) {
      const ownObjectsPattern = this.ownObjectsPattern(access, policy);
      if (ownObjectsPattern !== pattern) await this.write(policy, kind, ownObjectsPattern);
    }
  }

  async recreateIfLost(): Promise<boolean> {
    return false;
  }

  async cleanUp(access: TopologyAccess | undefined, disconnect: () => Promise<void>): Promise<void> {
    try {
      await access?.deleteAll();
      for (const { policy, kind } of this.policies.values()) await this.deletePolicy(policy.name, kind);
    } catch (error) {
      throw new BrokerUnavailable(
        `What the run made may still be in vhost "${this.vhost}". ${(error as Error).message}`,
      );
    } finally {
      for (const [key, owner] of reservedNames) if (owner === this) reservedNames.delete(key);
      await disconnect();
    }
  }

  /** Builds a pattern that matches only the run's own objects, among those that the policy matches. */
  private ownObjectsPattern({ topology, toBrokerName }: TopologyAccess, policy: Policy): string {
    const exchanges = [...topology.exchanges.values()].filter(({ name }) => !isBuiltInExchange(name));
    const names = [...exchanges, ...topology.queues.values()]
      .filter((item) => policyAppliesTo(policy, item))
      .map((item) => exactPattern('type' in item ? item.name : toBrokerName(item.name)));
    return names.join('|') || '(?!)';
  }

  private async write(policy: Policy, kind: PolicyKind, pattern: string): Promise<void> {
    await writePolicy(this.address, this.vhost, policy.name, { ...policy, pattern }, kind);
    this.policies.set(`${kind} ${policy.name}`, { policy, kind, pattern });
  }

  private nameTaken(kind: string, name: string): Refusal {
    const message =
      `The ${kind} name "${name}" is taken in vhost "${this.vhost}". This login cannot make a sandbox vhost, ` +
      'so the run shares that one. Choose another name, or use a login tagged administrator.';
    return new Refusal(405, message, 'warren');
  }
}
