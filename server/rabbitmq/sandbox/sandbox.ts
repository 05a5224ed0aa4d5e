import { randomBytes } from 'node:crypto';
import { BrokerUnavailable } from '@/lib/broker/broker-unavailable';
import { Mutex } from '@/lib/broker/mutex';
import { Refusal } from '@/lib/broker/refusal';
import { exactPattern } from '@/lib/document/edits/references';
import type { PolicyKind } from '@/lib/document/identity';
import type { Policy } from '@/lib/document/schema';
import { withMatchLimit } from '@/lib/semantics/settings/policy-pattern';
import { withoutPeers, amqpUsername, nodesOf, type BrokerAddress, type Login } from '../address';
import { describeApiFailure, callManagementApi } from '../management/request';
import { SANDBOX_TAG, SHADOW_PREFIX } from '../reserved-names';
import { cutLoops } from './cut-loops';
import { describeSandbox, type Lease } from './lease';
import { writePolicy, type TopologyAccess, type VhostIsolation } from './vhost-isolation';

/** Who gets a separate login to a sandbox: an external application, or a shovel from another broker. */
type LoginPurpose = 'app' | 'shovel';

/**
 * Allows everything except the shadow queues and the firehose. Permissions call the default exchange
 * `amq.default`.
 */
const LOGIN_PERMISSIONS = '^(?!warren\\.shadow\\.|amq\\.rabbitmq\\.trace$)';

/**
 * One mutex per node. A node keeps a single list of traced vhosts, so one of two concurrent changes would be
 * lost.
 */
const tracingMutexes = new Map<string, Mutex>();

/**
 * Keeps the document's policies and operator policies off the shadow queues: it has a higher priority, and a
 * limit that is never reached.
 */
const shadowPolicy: Omit<Policy, 'name' | 'vhost'> = {
  pattern: exactPattern(SHADOW_PREFIX).slice(0, -1),
  'apply-to': 'queues',
  definition: { 'max-length': 2 ** 31 - 1 },
  priority: 2 ** 31,
};

/** Older brokers read the second name. */
function queueTypeFields(type: string | undefined): object {
  return { default_queue_type: type, defaultqueuetype: type };
}

/**
 * Turns the firehose on or off, which must be done on each node. Resolves to the reason if no node responds.
 */
async function setTracing(
  address: BrokerAddress,
  vhost: string,
  description: string,
  tracing: boolean,
  defaultQueueType?: string,
): Promise<string | undefined> {
  const responses = [];
  for (const node of nodesOf(address)) {
    const mutex = tracingMutexes.get(node.management) ?? new Mutex();
    tracingMutexes.set(node.management, mutex);
    const body = { description, tags: SANDBOX_TAG, tracing, ...queueTypeFields(defaultQueueType) };
    responses.push(
      await mutex.run(() => callManagementApi(withoutPeers(node), 'PUT', ['vhosts', vhost], body)),
    );
  }
  return responses.every(({ status }) => status === 0) ? responses[0]?.reason : undefined;
}

/** Deletes a sandbox's users and vhost. Resolves to the reason if something could not be deleted. */
export async function removeSandbox(
  address: BrokerAddress,
  vhost: string,
  { tracing, description, users }: { tracing: boolean; description: string; users: string[] },
): Promise<string | undefined> {
  const unreachable = tracing ? await setTracing(address, vhost, description, false) : undefined;
  if (unreachable !== undefined) return unreachable;
  for (const path of [...users.map((user) => ['users', user]), ['vhosts', vhost]]) {
    const response = await callManagementApi(address, 'DELETE', path);
    if (!response.ok && response.status !== 404) return describeApiFailure(address, response);
  }
  return undefined;
}

/**
 * A sandbox is a vhost that Warren creates for one run. Everything in it belongs to the run, and deleting the
 * vhost removes it all.
 */
export class Sandbox implements VhostIsolation {
  private readonly shadowPolicies = new Set<PolicyKind>();
  private readonly logins = new Map<LoginPurpose, Login>();
  /**
   * Every user created so far. Users remain when someone else deletes the vhost, so they are kept apart from
   * `logins`.
   */
  private readonly users = new Set<string>();
  private isTraced = false;
  private readonly description: string;

  private constructor(
    readonly address: BrokerAddress,
    readonly vhost: string,
    private defaultQueueType: string,
    private readonly lease?: Lease,
  ) {
    this.description = describeSandbox(lease?.leaseQueue);
  }

  /**
   * Resolves to the reason instead if the login cannot create a vhost. A sandbox without a lease is never
   * swept.
   */
  static async create(
    address: BrokerAddress,
    vhost: string,
    lease?: Lease,
    defaultQueueType = 'classic',
  ): Promise<Sandbox | string> {
    const heldLease = (await lease?.acquire()) ? lease : undefined;
    if (!heldLease && lease?.sandboxBlocker !== undefined) return lease.sandboxBlocker;
    const sandbox = new Sandbox(address, vhost, defaultQueueType, heldLease);
    heldLease?.inUse.add(vhost);
    const failure = await sandbox.createVhost();
    if (failure !== undefined) heldLease?.inUse.delete(vhost);
    return failure ?? sandbox;
  }

  async recreateIfLost(): Promise<boolean> {
    const { ok, status, reason } = await callManagementApi(this.address, 'GET', [
      'vhosts',
      this.vhost,
      'permissions',
    ]);
    if (ok) return false;
    const failure = status === 404 ? await this.createVhost() : reason;
    if (failure !== undefined) throw new BrokerUnavailable(failure);
    this.shadowPolicies.clear();
    this.logins.clear();
    return true;
  }

  /** The URLs of the broker's nodes, with a login that can open only this vhost and is deleted with it. */
  async urlsFor(purpose: LoginPurpose, first: BrokerAddress = this.address): Promise<URL[]> {
    const login = this.logins.get(purpose) ?? (await this.createLogin(purpose));
    const { publicUrl } = this.address;
    const urls = publicUrl
      ? [publicUrl]
      : nodesOf(first).map(({ amqp }) => Object.assign(new URL(amqp), { search: '' }));
    return urls.map((url) => Object.assign(new URL(url), login, { pathname: `/${this.vhost}` }));
  }

  async switchTracing(on: boolean): Promise<void> {
    this.isTraced = on;
    await setTracing(this.address, this.vhost, this.description, on, this.defaultQueueType);
  }

  async setDefaultQueueType(type: string): Promise<void> {
    if (type === this.defaultQueueType) return;
    const before = this.defaultQueueType;
    this.defaultQueueType = type;
    // If the broker does not answer, the next edit tries again.
    if (!(await this.writeVhost()).ok) this.defaultQueueType = before;
  }

  async reserveName(): Promise<void> {}
  async requireUsable(): Promise<void> {}
  async requireBindable(): Promise<void> {}
  async onObjectsChanged(): Promise<void> {}

  async setPolicy(_access: TopologyAccess, policy: Policy, kind: PolicyKind): Promise<void> {
    if (!this.shadowPolicies.has(kind))
      await writePolicy(this.address, this.vhost, `${SHADOW_PREFIX}policy`, shadowPolicy, kind);
    this.shadowPolicies.add(kind);
    const limited = { ...policy, pattern: withMatchLimit(policy.pattern) };
    await writePolicy(this.address, this.vhost, policy.name, limited, kind);
  }

  deletePolicy(name: string, kind: PolicyKind): Promise<void> {
    return writePolicy(this.address, this.vhost, name, undefined, kind);
  }

  async cleanUp(access: TopologyAccess | undefined, disconnect: () => Promise<void>): Promise<void> {
    const { address, vhost, description, lease } = this;
    const [cutFailure] = await Promise.all([
      access && cutLoops(address, vhost, access.topology),
      disconnect(),
    ]);
    const users = [...this.users];
    const failure =
      cutFailure ?? (await removeSandbox(address, vhost, { tracing: this.isTraced, description, users }));
    lease?.inUse.delete(vhost);
    if (failure === undefined) return;
    if (!lease) throw new BrokerUnavailable(`The sandbox vhost "${vhost}" could not be deleted: ${failure}.`);
    lease.addLeftover(vhost, failure);
  }

  private writeVhost(): ReturnType<typeof callManagementApi> {
    return callManagementApi(this.address, 'PUT', ['vhosts', this.vhost], {
      description: this.description,
      tags: SANDBOX_TAG,
      ...queueTypeFields(this.defaultQueueType),
    });
  }

  /** Resolves to the reason if the vhost cannot be created. */
  private async createVhost(): Promise<string | undefined> {
    const { address, vhost } = this;
    const created = await this.writeVhost();
    if (!created.ok) return describeApiFailure(address, created);
    // The broker gives the vhost's creator full permissions, but the AMQP login may be a different user.
    const user = amqpUsername(address);
    if (user !== address.managementLogin.username)
      await callManagementApi(address, 'PUT', ['permissions', vhost, user], {
        configure: '.*',
        write: '.*',
        read: '.*',
      });
    return undefined;
  }

  private async createLogin(purpose: LoginPurpose): Promise<Login> {
    const login = { username: `${this.vhost}-${purpose}`, password: randomBytes(18).toString('hex') };
    const rights = { configure: LOGIN_PERMISSIONS, write: LOGIN_PERMISSIONS, read: LOGIN_PERMISSIONS };
    this.logins.set(purpose, login);
    this.users.add(login.username);
    const created = await callManagementApi(this.address, 'PUT', ['users', login.username], {
      password: login.password,
      tags: SANDBOX_TAG,
    });
    const response = created.ok
      ? await callManagementApi(this.address, 'PUT', ['permissions', this.vhost, login.username], rights)
      : created;
    if (response.ok) return login;
    this.logins.delete(purpose);
    await callManagementApi(this.address, 'DELETE', ['users', login.username]);
    throw new Refusal(
      403,
      `Warren cannot make a login on RabbitMQ at ${this.address.label}: ${response.reason}.`,
      'warren',
    );
  }
}

/** Returns the sandbox, or refuses a feature that would affect others in a shared vhost. `feature` is the subject of the error message. */
export function requireSandbox(isolation: VhostIsolation, feature: string): Sandbox {
  if (isolation instanceof Sandbox) return isolation;
  throw new Refusal(
    403,
    `${feature} needs a sandbox, and so the management API and a login tagged administrator.`,
    'warren',
  );
}
