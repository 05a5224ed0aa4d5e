import { randomBytes } from 'node:crypto';
import { hostname } from 'node:os';
import { isTable } from '@/lib/document/table';
import type { BrokerAddress } from '../address';
import { AmqpConnection } from '../client/connection';
import { RpcChannel } from '../client/rpc-channel';
import { describeApiFailure, callManagementApi } from '../management/request';
import { SHADOW_PREFIX } from '../reserved-names';

/**
 * The interval between attempts to reacquire a lost lease. The sweeper waits longer than this before it
 * treats a lease as gone.
 */
export const REACQUIRE_MS = 1_000;

const QUEUE_PREFIX = `${SHADOW_PREFIX}lease.`;

/** The location of a lease's exclusive queue. */
export interface LeaseQueue {
  vhost: string;
  queue: string;
}

/**
 * The description of a sandbox vhost. It names the lease's queue, in the form that `parseLeaseQueue` reads.
 */
export function describeSandbox(leaseQueue?: LeaseQueue): string {
  const origin = `A Warren run, started by process ${process.pid} on ${hostname()}`;
  return leaseQueue
    ? `${origin}. Lease: ${encodeURIComponent(leaseQueue.vhost)}/${leaseQueue.queue}`
    : origin;
}

export function parseLeaseQueue(description: string): LeaseQueue | undefined {
  const [, vhost, queue] = /^A Warren run, .*\. Lease: ((?:[^/%]|%\w\w)+)\/(\S+)$/.exec(description) ?? [];
  try {
    return vhost && queue?.startsWith(QUEUE_PREFIX) ? { vhost: decodeURIComponent(vhost), queue } : undefined;
  } catch {
    return undefined;
  }
}

/**
 * Shows other Warren servers that this process is alive. The lease is an exclusive queue in the login's own
 * vhost, which RabbitMQ deletes when the process dies. Each sandbox's description names that queue, so a
 * sweeper can recognise an orphaned sandbox.
 */
export class Lease {
  readonly leaseQueue: LeaseQueue;
  /** The sandboxes that this process's runs use, from just before their creation until their cleanup ends. */
  readonly inUse = new Set<string>();
  /** The sandboxes that are no longer used and could not be deleted. */
  readonly leftovers = new Set<string>();
  /** Called when a sandbox could not be deleted, and when the broker is reachable again. */
  onSweepNeeded?: () => void;
  /** Why this login cannot create sandboxes, as of the last check. */
  sandboxBlocker?: string;
  private connection?: AmqpConnection;
  private acquiring?: Promise<void>;
  private timer?: NodeJS.Timeout;
  private closed = false;

  constructor(
    readonly address: BrokerAddress,
    private readonly warn: (line: string) => void,
  ) {
    this.leaseQueue = { vhost: address.vhost, queue: QUEUE_PREFIX + randomBytes(9).toString('hex') };
  }

  /**
   * Resolves to false if the login cannot hold a lease. After the first success it never waits, even while
   * the lease is being reacquired.
   */
  async acquire(): Promise<boolean> {
    if (!this.connection)
      await (this.acquiring ??= this.acquireFirstTime().finally(() => (this.acquiring = undefined)));
    return this.connection !== undefined;
  }

  addLeftover(vhost: string, reason: string): void {
    this.leftovers.add(vhost);
    this.warn(
      `The sandbox "${vhost}" stays on RabbitMQ at ${this.address.label} until a server sweeps it: ${reason}.`,
    );
    this.onSweepNeeded?.();
  }

  async close(): Promise<void> {
    this.closed = true;
    clearTimeout(this.timer);
    await this.connection?.close();
  }

  /** Checks whether the login may create sandboxes, and updates `sandboxBlocker`. */
  async mayMakeSandboxes(): Promise<boolean> {
    const response = await callManagementApi(this.address, 'GET', ['whoami']);
    const { ok, body } = response;
    const mayMake = isTable(body) && /\badministrator\b/.test(JSON.stringify(body.tags) ?? '');
    const login = this.address.managementLogin.username;
    this.sandboxBlocker = mayMake
      ? undefined
      : ok
        ? `the login "${login}" is not tagged administrator`
        : describeApiFailure(this.address, response);
    return mayMake;
  }

  /** A login that cannot create sandboxes needs no lease, so it adds no queue to the vhost that it shares. */
  private async acquireFirstTime(): Promise<void> {
    if (await this.mayMakeSandboxes()) await this.declare().catch(() => undefined);
  }

  private async declare(): Promise<void> {
    const connection = await AmqpConnection.open(this.address, this.leaseQueue.vhost, 'Warren: lease');
    const options = { exclusive: true, durable: false, arguments: { 'x-queue-type': 'classic' } };
    try {
      const stopSilenceCheck = connection.cutIfSilent();
      await new RpcChannel('lease', () => connection).call((channel) =>
        channel.assertQueue(this.leaseQueue.queue, options),
      );
      // Cutting the connection because the broker pauses would make this live process look dead.
      stopSilenceCheck();
      this.connection = connection;
      connection.onLost = () => this.reacquireAfter(0);
    } finally {
      if (this.closed || this.connection !== connection) await connection.close();
    }
  }

  private reacquireAfter(ms: number): void {
    const reacquire = (): void =>
      void this.declare().then(
        () => this.onSweepNeeded?.(),
        () => this.reacquireAfter(REACQUIRE_MS),
      );
    if (!this.closed) this.timer = setTimeout(reacquire, ms);
  }
}
