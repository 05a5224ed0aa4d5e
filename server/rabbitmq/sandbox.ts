import { randomBytes } from 'node:crypto';
import type { Policy } from '@/lib/document/schema';
import { exactPattern } from '@/lib/document/references';
import { bridled } from '@/lib/routing/pattern';
import { BrokerUnavailable, Refusal } from '@/lib/run/broker';
import { Serial } from '@/lib/run/serial';
import { alone, amqpUsername, nodesOf, type BrokerAddress, type Login } from './address';
import { describeSandbox, type Lease } from './lease';
import { cutLoops } from './loops';
import { faultIn, manage } from './management';
import { SHADOW_PREFIX } from './observer/shadows';
import { writePolicy, type Access, type Site } from './site';

/** The tag on every vhost and user that Warren creates for a run. */
export const SANDBOX_TAG = 'warren-sandbox';

/** Who gets a separate login to a sandbox: an external application, or a shovel from another broker. */
type Guest = 'app' | 'shovel';

/**
 * Allows everything except the shadow queues and the firehose. Permissions call the default exchange
 * `amq.default`.
 */
const GUEST_RIGHTS = '^(?!warren\\.shadow\\.|amq\\.rabbitmq\\.trace$)';

/**
 * One mutex per node. A node keeps a single list of traced vhosts, so one of two concurrent changes would be
 * lost.
 */
const tracingTurns = new Map<string, Serial>();

/**
 * Keeps the document's policies off the shadow queues: it has a higher priority, and a limit that is never
 * reached.
 */
const shadowPolicy: Omit<Policy, 'name' | 'vhost'> = {
  pattern: exactPattern(SHADOW_PREFIX).slice(0, -1),
  'apply-to': 'queues',
  definition: { 'max-length': 2 ** 31 - 1 },
  priority: 2 ** 31,
};

/**
 * Turns the firehose on or off, which must be done on each node. Resolves to the reason if no node responds.
 */
async function setTracing(
  address: BrokerAddress,
  vhost: string,
  description: string,
  tracing: boolean,
): Promise<string | undefined> {
  const answers = [];
  for (const node of nodesOf(address)) {
    const turns = tracingTurns.get(node.management) ?? new Serial();
    tracingTurns.set(node.management, turns);
    const body = { description, tags: SANDBOX_TAG, tracing };
    answers.push(await turns.run(() => manage(alone(node), 'PUT', ['vhosts', vhost], body)));
  }
  return answers.every(({ status }) => status === 0) ? answers[0]?.reason : undefined;
}

/** Deletes a sandbox's users and vhost. Resolves to the reason if something could not be deleted. */
export async function removeSandbox(
  address: BrokerAddress,
  vhost: string,
  { tracing, description, users }: { tracing: boolean; description: string; users: string[] },
): Promise<string | undefined> {
  const silence = tracing ? await setTracing(address, vhost, description, false) : undefined;
  if (silence !== undefined) return silence;
  for (const path of [...users.map((user) => ['users', user]), ['vhosts', vhost]]) {
    const answer = await manage(address, 'DELETE', path);
    if (!answer.ok && answer.status !== 404) return faultIn(address, answer);
  }
  return undefined;
}

/**
 * A sandbox is a vhost that Warren creates for one run. Everything in it belongs to the run, and deleting the
 * vhost removes it all.
 */
export class Sandbox implements Site {
  private shadowsCovered = false;
  private readonly logins = new Map<Guest, Login>();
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
    private readonly lease?: Lease,
  ) {
    this.description = describeSandbox(lease?.proof);
  }

  /**
   * Resolves to the reason instead if the login cannot create a vhost. A sandbox without a lease is never
   * swept.
   */
  static async create(address: BrokerAddress, vhost: string, lease?: Lease): Promise<Sandbox | string> {
    const held = (await lease?.take()) ? lease : undefined;
    if (!held && lease?.obstacle !== undefined) return lease.obstacle;
    const sandbox = new Sandbox(address, vhost, held);
    held?.inUse.add(vhost);
    const fault = await sandbox.make();
    if (fault !== undefined) held?.inUse.delete(vhost);
    return fault ?? sandbox;
  }

  async renew(): Promise<boolean> {
    const { ok, status, reason } = await manage(this.address, 'GET', ['vhosts', this.vhost, 'permissions']);
    if (ok) return false;
    const fault = status === 404 ? await this.make() : reason;
    if (fault !== undefined) throw new BrokerUnavailable(fault);
    this.shadowsCovered = false;
    this.logins.clear();
    return true;
  }

  /** The URLs of the broker's nodes, with a login that can open only this vhost and is deleted with it. */
  async urlsFor(guest: Guest, first: BrokerAddress = this.address): Promise<URL[]> {
    const login = this.logins.get(guest) ?? (await this.admit(guest));
    const { publicUrl } = this.address;
    const urls = publicUrl
      ? [publicUrl]
      : nodesOf(first).map(({ amqp }) => Object.assign(new URL(amqp), { search: '' }));
    return urls.map((url) => Object.assign(new URL(url), login, { pathname: `/${this.vhost}` }));
  }

  async trace(on: boolean): Promise<void> {
    this.isTraced = on;
    await setTracing(this.address, this.vhost, this.description, on);
  }

  async claim(): Promise<void> {}
  async guard(): Promise<void> {}
  async guardBinding(): Promise<void> {}
  async objectsChanged(): Promise<void> {}

  async setPolicy(_access: Access, policy: Policy): Promise<void> {
    if (!this.shadowsCovered)
      await writePolicy(this.address, this.vhost, `${SHADOW_PREFIX}policy`, shadowPolicy);
    this.shadowsCovered = true;
    await writePolicy(this.address, this.vhost, policy.name, { ...policy, pattern: bridled(policy.pattern) });
  }

  deletePolicy(name: string): Promise<void> {
    return writePolicy(this.address, this.vhost, name);
  }

  async vacate(access: Access | undefined, disconnect: () => Promise<void>): Promise<void> {
    const { address, vhost, description, lease } = this;
    const [uncut] = await Promise.all([access && cutLoops(address, vhost, access.topology), disconnect()]);
    const users = [...this.users];
    const fault =
      uncut ?? (await removeSandbox(address, vhost, { tracing: this.isTraced, description, users }));
    lease?.inUse.delete(vhost);
    if (fault === undefined) return;
    if (!lease) throw new BrokerUnavailable(`The sandbox vhost "${vhost}" could not be deleted: ${fault}.`);
    lease.leave(vhost, fault);
  }

  /** Resolves to the reason if the vhost cannot be created. */
  private async make(): Promise<string | undefined> {
    const { address, vhost, description } = this;
    const made = await manage(address, 'PUT', ['vhosts', vhost], { description, tags: SANDBOX_TAG });
    if (!made.ok) return faultIn(address, made);
    // The broker gives the vhost's creator full permissions, but the AMQP login may be a different user.
    const user = amqpUsername(address);
    if (user !== address.managementLogin.username)
      await manage(address, 'PUT', ['permissions', vhost, user], {
        configure: '.*',
        write: '.*',
        read: '.*',
      });
    return undefined;
  }

  private async admit(guest: Guest): Promise<Login> {
    const login = { username: `${this.vhost}-${guest}`, password: randomBytes(18).toString('hex') };
    const rights = { configure: GUEST_RIGHTS, write: GUEST_RIGHTS, read: GUEST_RIGHTS };
    this.logins.set(guest, login);
    this.users.add(login.username);
    const made = await manage(this.address, 'PUT', ['users', login.username], {
      password: login.password,
      tags: SANDBOX_TAG,
    });
    const answer = made.ok
      ? await manage(this.address, 'PUT', ['permissions', this.vhost, login.username], rights)
      : made;
    if (answer.ok) return login;
    this.logins.delete(guest);
    await manage(this.address, 'DELETE', ['users', login.username]);
    throw new Refusal(
      403,
      `Warren cannot make a login on RabbitMQ at ${this.address.label}: ${answer.reason}.`,
      'warren',
    );
  }
}
