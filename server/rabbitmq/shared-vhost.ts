import { isBuiltInExchange } from '@/lib/document/identity';
import { exactPattern } from '@/lib/document/references';
import type { Binding, Policy } from '@/lib/document/schema';
import { policyMatches } from '@/lib/routing/settings';
import { BrokerUnavailable, Refusal } from '@/lib/run/broker';
import type { BrokerAddress } from './address';
import { manage } from './management';
import { writePolicy, type Access, type ObjectKind, type Site } from './site';

/**
 * The names that this process's runs have reserved, so that two runs that start together cannot both take a
 * name.
 */
const claims = new Map<string, SharedVhost>();

function isOwn({ topology }: Access, kind: ObjectKind, name: string): boolean {
  return kind === 'queue' ? topology.queues.has(name) : name === '' || topology.exchanges.has(name);
}

/**
 * The fallback for a login that cannot create a sandbox: the run uses the login's own vhost. It declares the
 * document's exact names there, never touches an object that it did not create, and deletes its own objects
 * one by one at the end.
 */
export class SharedVhost implements Site {
  /** The run's policies, each with the narrowed pattern that was sent to the broker. */
  private readonly policies = new Map<string, { policy: Policy; pattern: string }>();

  constructor(
    private readonly address: BrokerAddress,
    readonly vhost: string,
  ) {}

  async claim(access: Access, kind: ObjectKind, name: string): Promise<void> {
    if (isOwn(access, kind, name)) return;
    const key = JSON.stringify([this.address.label, this.vhost, kind, name]);
    if ((claims.get(key) ?? this) !== this) throw this.taken(kind, name);
    claims.set(key, this);
    if (!(await access.exists(kind, name))) return;
    claims.delete(key);
    throw this.taken(kind, name);
  }

  async guard(access: Access, kind: ObjectKind, name: string): Promise<void> {
    if (isOwn(access, kind, name) || !(await access.exists(kind, name))) return;
    const message = `The ${kind} "${name}" in vhost "${this.vhost}" is not this run's, so Warren leaves it alone.`;
    throw new Refusal(403, message, 'warren');
  }

  async guardBinding(access: Access, { source, destination, destination_type }: Binding): Promise<void> {
    await this.guard(access, 'exchange', source);
    await this.guard(access, destination_type, destination);
    if (destination_type === 'exchange' && isBuiltInExchange(source) && isBuiltInExchange(destination)) {
      const message = `Binding two built-in exchanges would change routing for everyone in vhost "${this.vhost}".`;
      throw new Refusal(403, message, 'warren');
    }
  }

  async setPolicy(access: Access, policy: Policy): Promise<void> {
    const known = this.policies.has(policy.name);
    if (!known && (await manage(this.address, 'GET', ['policies', this.vhost, policy.name])).ok) {
      throw this.taken('policy', policy.name);
    }
    await this.write(policy, this.narrowed(access, policy));
  }

  async deletePolicy(name: string): Promise<void> {
    if (this.policies.delete(name)) await writePolicy(this.address, this.vhost, name);
  }

  async objectsChanged(access: Access): Promise<void> {
    for (const { policy, pattern } of this.policies.values()) {
      const narrowed = this.narrowed(access, policy);
      if (narrowed !== pattern) await this.write(policy, narrowed);
    }
  }

  async renew(): Promise<boolean> {
    return false;
  }

  async vacate(access: Access | undefined, disconnect: () => Promise<void>): Promise<void> {
    try {
      await access?.dismantle();
      for (const name of this.policies.keys()) await this.deletePolicy(name);
    } catch (error) {
      throw new BrokerUnavailable(
        `What the run made may still be in vhost "${this.vhost}". ${(error as Error).message}`,
      );
    } finally {
      for (const [key, holder] of claims) if (holder === this) claims.delete(key);
      await disconnect();
    }
  }

  /** Builds a pattern that matches only the run's own objects, among those that the policy matches. */
  private narrowed({ topology, onBroker }: Access, policy: Policy): string {
    const exchanges = [...topology.exchanges.values()].filter(({ name }) => !isBuiltInExchange(name));
    const names = [...exchanges, ...topology.queues.values()]
      .filter((item) => policyMatches(policy, item))
      .map((item) => exactPattern('type' in item ? item.name : onBroker(item.name)));
    return names.join('|') || '(?!)';
  }

  private async write(policy: Policy, pattern: string): Promise<void> {
    await writePolicy(this.address, this.vhost, policy.name, { ...policy, pattern });
    this.policies.set(policy.name, { policy, pattern });
  }

  private taken(kind: string, name: string): Refusal {
    const message =
      `The ${kind} name "${name}" is taken in vhost "${this.vhost}". This login cannot make a sandbox vhost, ` +
      'so the run shares that one. Choose another name, or use a login tagged administrator.';
    return new Refusal(405, message, 'warren');
  }
}
