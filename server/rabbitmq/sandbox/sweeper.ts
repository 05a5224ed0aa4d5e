import { setTimeout as delay } from 'node:timers/promises';
import { z } from 'zod';
import { plural } from '@/lib/events/units';
import { logger } from '@/server/logger';
import { AmqpConnection } from '../client/connection';
import { MAIN_CONNECTION_NAME } from '../client/vhost-connections';
import { callManagementApi } from '../management/request';
import { SANDBOX_TAG } from '../reserved-names';
import { unbindAll } from './cut-loops';
import { parseLeaseQueue, REACQUIRE_MS, type Lease, type LeaseQueue } from './lease';
import { removeSandbox } from './sandbox';

/**
 * The pause between sweeps. The short pause applies while this server has a sandbox that it could not delete.
 */
const PAUSE_MS = { usual: 60_000, withLeftovers: 2_000 };

/** After a broker restart or a failover, a live owner reacquires its lease within this time. */
const RECHECK_MS = 3 * REACQUIRE_MS;

const SANDBOX_NAME = /^warren-[0-9a-f]{12}(-\d+)?$/;
const LOGIN_SUFFIX = /-(app|shovel)$/;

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

type ListedSandbox = z.output<typeof vhostSchema> & { leaseQueue: LeaseQueue };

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
    private readonly print: (line: string) => void,
  ) {
    lease.onSweepNeeded = () => void this.sweep();
  }

  /** Sweeps now, and then periodically until `stop`. */
  sweep(): Promise<void> {
    if (this.stopped) return Promise.resolve();
    clearTimeout(this.timer);
    return (this.sweeping ??= this.sweepOnce()
      .catch((error: unknown) => logger.debug(error, 'A sweep was put off'))
      .finally(() => {
        this.sweeping = undefined;
        const pause = PAUSE_MS[this.lease.leftovers.size > 0 ? 'withLeftovers' : 'usual'];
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
    const leftovers = [...lease.leftovers];
    // List users first. A user is created after its vhost, so a listed user whose vhost is missing from the
    // later list is an orphan.
    const users = await this.list(['users'], userSchema);
    const vhosts = await this.list(['vhosts'], vhostSchema);
    const remaining = new Set(vhosts.map(({ name }) => name));
    const sandboxes = vhosts.flatMap((vhost): ListedSandbox[] => {
      const leaseQueue =
        SANDBOX_NAME.test(vhost.name) &&
        vhost.tags.includes(SANDBOX_TAG) &&
        parseLeaseQueue(vhost.description);
      return leaseQueue ? [{ ...vhost, leaseQueue }] : [];
    });
    for (const { name, tracing, description } of await this.findOrphans(sandboxes)) {
      if (this.stopped) return;
      // A dead-letter loop would keep the vhost from being deleted.
      if ((await unbindAll(lease.address, name)) !== undefined) continue;
      if ((await removeSandbox(lease.address, name, { tracing, description, users: [] })) === undefined)
        remaining.delete(name);
    }

    let removedUsers = 0;
    for (const { name, tags } of users) {
      const vhost = name.replace(LOGIN_SUFFIX, '');
      const isSandboxLogin = vhost !== name && SANDBOX_NAME.test(vhost) && tags.includes(SANDBOX_TAG);
      if (!isSandboxLogin || remaining.has(vhost) || lease.inUse.has(vhost)) continue;
      if ((await callManagementApi(lease.address, 'DELETE', ['users', name])).ok) removedUsers++;
    }
    for (const name of leftovers) if (!remaining.has(name)) lease.leftovers.delete(name);
    const removed = vhosts.length - remaining.size;
    if (removed + removedUsers > 0)
      this.print(
        `Swept ${plural(removed, 'orphaned vhost')} and ${plural(removedUsers, 'user')} from RabbitMQ at ${lease.address.label}.`,
      );
  }

  private async findOrphans(sandboxes: ListedSandbox[]): Promise<ListedSandbox[]> {
    const isOwn = ({ leaseQueue }: ListedSandbox): boolean =>
      leaseQueue.queue === this.lease.leaseQueue.queue;
    const orphans = sandboxes.filter((item) => isOwn(item) && !this.lease.inUse.has(item.name));
    const suspects = await this.withoutLease(sandboxes.filter((item) => !isOwn(item)));
    if (suspects.length === 0) return orphans;
    // A starting broker serves the management API before it accepts AMQP connections, which an owner needs
    // for its lease.
    const { address } = this.lease;
    await (await AmqpConnection.open(address, address.vhost, 'Warren: sweeping')).close();
    await delay(RECHECK_MS);
    for (const suspect of await this.withoutLease(suspects))
      if (!(await this.isConnected(suspect))) orphans.push(suspect);
    return orphans;
  }

  /**
   * A lease counts as gone only on the broker's own 404. With statistics disabled, the response comes from
   * the broker's database and is current.
   */
  private async withoutLease(sandboxes: ListedSandbox[]): Promise<ListedSandbox[]> {
    const gone = new Set<string>();
    for (const { vhost, queue } of new Map(
      sandboxes.map(({ leaseQueue }) => [leaseQueue.queue, leaseQueue]),
    ).values()) {
      const { status, body } = await callManagementApi(
        this.lease.address,
        'GET',
        ['queues', vhost, queue],
        undefined,
        {
          query: { disable_stats: 'true' },
        },
      );
      if (status === 404 && body !== undefined) gone.add(queue);
    }
    return sandboxes.filter(({ leaseQueue }) => gone.has(leaseQueue.queue));
  }

  /**
   * Whether the owner is still connected. A live owner can lack a lease, for example if the lease's vhost was
   * deleted.
   */
  private async isConnected({ name }: ListedSandbox): Promise<boolean> {
    const { body } = await callManagementApi(this.lease.address, 'GET', ['vhosts', name, 'connections']);
    const { data = [] } = z.array(connectionSchema).safeParse(body);
    return data.some((item) => item.client_properties?.connection_name === MAIN_CONNECTION_NAME);
  }

  private async list<Item>(path: string[], item: z.ZodType<Item>): Promise<Item[]> {
    const { ok, body, reason } = await callManagementApi(this.lease.address, 'GET', path);
    if (!ok) throw new Error(reason);
    return z.array(item).parse(body);
  }
}
