import { randomBytes } from 'node:crypto';
import { hostname } from 'node:os';
import type { Policy } from '@/lib/document/schema';
import { exactPattern } from '@/lib/document/references';
import { BrokerUnavailable, Refusal } from '@/lib/run/broker';
import { Serial } from '@/lib/run/serial';
import { alone, amqpUsername, nodesOf, type BrokerAddress, type Login } from './address';
import { manage } from './management';
import { SHADOW_PREFIX } from './observer/shadows';
import { writePolicy, type Access, type Site } from './site';

/** Marks a vhost or a user as one that Warren made. */
export const SANDBOX_TAG = 'warren-sandbox';

const marks = {
  description: `A Warren run, started by process ${process.pid} on ${hostname()}`,
  tags: SANDBOX_TAG,
};

/** Who is let in with a login of their own. */
type Guest = 'app' | 'shovel';

/** All but what Warren watches with. The default exchange is called `amq.default` here. */
const GUEST_RIGHTS = '^(?!warren\\.shadow\\.|amq\\.rabbitmq\\.trace$)';

/** The broker keeps one list of the traced vhosts, and two changes at once would lose one. */
const tracing = new Serial();

/** Outranks the document's policies on shadows, with a setting that never takes effect. */
const shadowPolicy: Omit<Policy, 'name' | 'vhost'> = {
  pattern: exactPattern(SHADOW_PREFIX).slice(0, -1),
  'apply-to': 'queues',
  definition: { 'max-length': 2 ** 31 - 1 },
  priority: 2 ** 31,
};

/** A vhost made for one run. Everything in it is the run's, and deleting it removes everything. */
export class Sandbox implements Site {
  private shadowsCovered = false;
  private readonly logins = new Map<Guest, Login>();
  private isTraced = false;

  private constructor(
    readonly address: BrokerAddress,
    readonly vhost: string,
  ) {}

  /** Resolves to the reason instead, when this login cannot make a vhost. */
  static async create(address: BrokerAddress, vhost: string): Promise<Sandbox | string> {
    const made = await manage(address, 'PUT', ['vhosts', vhost], marks);
    if (!made.ok) return made.reason;
    // The broker grants the creator full rights by itself, but the AMQP login may be another one.
    const user = amqpUsername(address);
    if (user !== address.managementLogin.username) {
      await manage(address, 'PUT', ['permissions', vhost, user], {
        configure: '.*',
        write: '.*',
        read: '.*',
      });
    }
    return new Sandbox(address, vhost);
  }

  async renew(): Promise<boolean> {
    const { ok, status, reason } = await manage(this.address, 'GET', ['vhosts', this.vhost, 'permissions']);
    if (ok) return false;
    const made = status === 404 ? await Sandbox.create(this.address, this.vhost) : reason;
    if (typeof made === 'string') throw new BrokerUnavailable(made);
    this.shadowsCovered = false;
    this.logins.clear();
    return true;
  }

  /** The addresses of its nodes, with a login that opens this vhost alone and goes with it. */
  async urlsFor(guest: Guest, first: BrokerAddress = this.address): Promise<URL[]> {
    const login = this.logins.get(guest) ?? (await this.admit(guest));
    const { publicUrl } = this.address;
    const urls = publicUrl
      ? [publicUrl]
      : nodesOf(first).map(({ amqp }) => Object.assign(new URL(amqp), { search: '' }));
    return urls.map((url) => Object.assign(new URL(url), login, { pathname: `/${this.vhost}` }));
  }

  /** Switches the firehose, which each node does for itself. */
  async trace(on: boolean): Promise<void> {
    this.isTraced = on;
    for (const node of nodesOf(this.address))
      await tracing.run(() => manage(alone(node), 'PUT', ['vhosts', this.vhost], { ...marks, tracing: on }));
  }

  async claim(): Promise<void> {}
  async guard(): Promise<void> {}
  async guardBinding(): Promise<void> {}
  async objectsChanged(): Promise<void> {}

  async setPolicy(_access: Access, policy: Policy): Promise<void> {
    if (!this.shadowsCovered)
      await writePolicy(this.address, this.vhost, `${SHADOW_PREFIX}policy`, shadowPolicy);
    this.shadowsCovered = true;
    await writePolicy(this.address, this.vhost, policy.name, policy);
  }

  deletePolicy(name: string): Promise<void> {
    return writePolicy(this.address, this.vhost, name);
  }

  async vacate(_access: Access | undefined, disconnect: () => Promise<void>): Promise<void> {
    if (this.isTraced) await this.trace(false);
    await disconnect();
    for (const { username } of this.logins.values())
      await manage(this.address, 'DELETE', ['users', username]);
    const answer = await manage(this.address, 'DELETE', ['vhosts', this.vhost]);
    if (answer.ok || answer.status === 404) return;
    throw new BrokerUnavailable(`The sandbox vhost "${this.vhost}" could not be deleted: ${answer.reason}.`);
  }

  private async admit(guest: Guest): Promise<Login> {
    const login = { username: `${this.vhost}-${guest}`, password: randomBytes(18).toString('hex') };
    const rights = { configure: GUEST_RIGHTS, write: GUEST_RIGHTS, read: GUEST_RIGHTS };
    this.logins.set(guest, login);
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
