import { hostname } from 'node:os';
import type { Policy } from '@/lib/document/schema';
import { exactPattern } from '@/lib/document/references';
import { BrokerUnavailable } from '@/lib/run/broker';
import { amqpUsername, type BrokerAddress } from './address';
import { manage } from './management';
import { SHADOW_PREFIX } from './observer/shadows';
import { writePolicy, type Access, type Site } from './site';

/** Marks a vhost as one that Warren made. */
export const SANDBOX_TAG = 'warren-sandbox';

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

  private constructor(
    private readonly address: BrokerAddress,
    readonly vhost: string,
  ) {}

  /** Resolves to the reason instead, when this login cannot make a vhost. */
  static async create(address: BrokerAddress, vhost: string): Promise<Sandbox | string> {
    const description = `A Warren run, started by process ${process.pid} on ${hostname()}`;
    const made = await manage(address, 'PUT', ['vhosts', vhost], { description, tags: SANDBOX_TAG });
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
    await disconnect();
    const answer = await manage(this.address, 'DELETE', ['vhosts', this.vhost]);
    if (answer.ok || answer.status === 404) return;
    throw new BrokerUnavailable(`The sandbox vhost "${this.vhost}" could not be deleted: ${answer.reason}.`);
  }
}
