import { setTimeout as delay } from 'node:timers/promises';
import { z } from 'zod';
import { plural } from '@/lib/trace/units';
import { logger } from '../logger';
import { Connection } from './connection';
import { proofIn, RETAKE_MS, type Lease, type Proof } from './lease';
import { unbindAll } from './loops';
import { manage } from './management';
import { removeSandbox, SANDBOX_TAG } from './sandbox';
import { OWN_NAME } from './session';

/**
 * The pause between sweeps. The short pause applies while this server has a sandbox that it could not delete.
 */
const PAUSE_MS = { usual: 60_000, owing: 2_000 };

/** After a broker restart or a failover, a live owner reacquires its lease within this time. */
const SECOND_LOOK_MS = 3 * RETAKE_MS;

const SANDBOX_NAME = /^warren-[0-9a-f]{12}(-\d+)?$/;
const GUEST_SUFFIX = /-(app|shovel)$/;

// Before RabbitMQ 3.9, tags are one comma-separated string.
const tags = z.union([z.array(z.string()), z.string().transform((text) => text.split(','))]).catch([]);
const userSchema = z.object({ name: z.string(), tags });
const vhostSchema = userSchema.extend({
  description: z.string().catch(''),
  tracing: z.boolean().catch(false),
});
const connectionSchema = z.object({
  client_properties: z.object({ connection_name: z.string() }).optional().catch(undefined),
});

type Sandbox = z.output<typeof vhostSchema> & { proof: Proof };

/**
 * Deletes the sandboxes and users that dead Warren processes left on one broker, and those that this process
 * failed to delete. It deletes only what it can prove to be orphaned: see Lease.
 */
export class Sweeper {
  private timer?: NodeJS.Timeout;
  private sweeping?: Promise<void>;
  private stopped = false;

  constructor(
    private readonly lease: Lease,
    private readonly note: (line: string) => void,
  ) {
    lease.onStirred = () => void this.sweep();
  }

  /** Sweeps now, and then periodically until `stop`. */
  sweep(): Promise<void> {
    if (this.stopped) return Promise.resolve();
    clearTimeout(this.timer);
    return (this.sweeping ??= this.sweepOnce()
      .catch((error: unknown) => logger.debug(error, 'A sweep was put off'))
      .finally(() => {
        this.sweeping = undefined;
        const pause = PAUSE_MS[this.lease.leftovers.size > 0 ? 'owing' : 'usual'];
        if (!this.stopped) this.timer = setTimeout(() => void this.sweep(), pause).unref();
      }));
  }

  stop(): void {
    this.stopped = true;
    clearTimeout(this.timer);
  }

  private async sweepOnce(): Promise<void> {
    const { lease } = this;
    if (!(await lease.mayMakeSandboxes())) return;
    const owed = [...lease.leftovers];
    // List users first. A user is created after its vhost, so a listed user whose vhost is missing from the
    // later list is an orphan.
    const users = await this.list(['users'], userSchema);
    const vhosts = await this.list(['vhosts'], vhostSchema);
    const left = new Set(vhosts.map(({ name }) => name));
    const sandboxes = vhosts.flatMap((vhost): Sandbox[] => {
      const proof =
        SANDBOX_NAME.test(vhost.name) && vhost.tags.includes(SANDBOX_TAG) && proofIn(vhost.description);
      return proof ? [{ ...vhost, proof }] : [];
    });
    for (const { name, tracing, description } of await this.orphansAmong(sandboxes)) {
      if (this.stopped) return;
      // A dead-letter loop would keep the vhost from being deleted.
      if ((await unbindAll(lease.address, name)) !== undefined) continue;
      if ((await removeSandbox(lease.address, name, { tracing, description, users: [] })) === undefined)
        left.delete(name);
    }

    let removedUsers = 0;
    for (const { name, tags } of users) {
      const home = name.replace(GUEST_SUFFIX, '');
      const isGuest = home !== name && SANDBOX_NAME.test(home) && tags.includes(SANDBOX_TAG);
      if (!isGuest || left.has(home) || lease.inUse.has(home)) continue;
      if ((await manage(lease.address, 'DELETE', ['users', name])).ok) removedUsers++;
    }
    for (const name of owed) if (!left.has(name)) lease.leftovers.delete(name);
    const removed = vhosts.length - left.size;
    if (removed + removedUsers > 0)
      this.note(
        `Swept ${plural(removed, 'orphaned vhost')} and ${plural(removedUsers, 'user')} from RabbitMQ at ${lease.address.label}.`,
      );
  }

  private async orphansAmong(sandboxes: Sandbox[]): Promise<Sandbox[]> {
    const isOwn = ({ proof }: Sandbox): boolean => proof.queue === this.lease.proof.queue;
    const orphans = sandboxes.filter((one) => isOwn(one) && !this.lease.inUse.has(one.name));
    const suspects = await this.withoutLease(sandboxes.filter((one) => !isOwn(one)));
    if (suspects.length === 0) return orphans;
    // A starting broker serves the management API before it accepts AMQP connections, which an owner needs
    // for its lease.
    const { address } = this.lease;
    await (await Connection.open(address, address.vhost, 'Warren: sweeping')).close();
    await delay(SECOND_LOOK_MS);
    for (const suspect of await this.withoutLease(suspects))
      if (!(await this.isConnected(suspect))) orphans.push(suspect);
    return orphans;
  }

  /**
   * A lease counts as gone only on the broker's own 404. With statistics disabled, the response comes from
   * the broker's database and is current.
   */
  private async withoutLease(sandboxes: Sandbox[]): Promise<Sandbox[]> {
    const gone = new Set<string>();
    for (const { vhost, queue } of new Map(sandboxes.map(({ proof }) => [proof.queue, proof])).values()) {
      const { status, body } = await manage(this.lease.address, 'GET', ['queues', vhost, queue], undefined, {
        query: { disable_stats: 'true' },
      });
      if (status === 404 && body !== undefined) gone.add(queue);
    }
    return sandboxes.filter(({ proof }) => gone.has(proof.queue));
  }

  /**
   * Whether the owner is still connected. A live owner can lack a lease, for example if the lease's vhost was
   * deleted.
   */
  private async isConnected({ name }: Sandbox): Promise<boolean> {
    const { body } = await manage(this.lease.address, 'GET', ['vhosts', name, 'connections']);
    const { data = [] } = z.array(connectionSchema).safeParse(body);
    return data.some((one) => one.client_properties?.connection_name === OWN_NAME);
  }

  private async list<Item>(path: string[], item: z.ZodType<Item>): Promise<Item[]> {
    const { ok, body, reason } = await manage(this.lease.address, 'GET', path);
    if (!ok) throw new Error(reason);
    return z.array(item).parse(body);
  }
}
