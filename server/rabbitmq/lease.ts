import { randomBytes } from 'node:crypto';
import { hostname } from 'node:os';
import { isTable } from '@/lib/document/table';
import type { BrokerAddress } from './address';
import { Caller } from './caller';
import { Connection } from './connection';
import { faultIn, manage } from './management';
import { SHADOW_PREFIX } from './observer/shadows';

/** How soon a lost lease is taken again. A sweep waits longer than this before it believes that one is gone. */
export const RETAKE_MS = 1_000;

const QUEUE_PREFIX = `${SHADOW_PREFIX}lease.`;

/** Where the queue is that shows a process to be alive. */
export interface Proof {
  vhost: string;
  queue: string;
}

export function describeSandbox(proof?: Proof): string {
  const origin = `A Warren run, started by process ${process.pid} on ${hostname()}`;
  return proof ? `${origin}. Lease: ${encodeURIComponent(proof.vhost)}/${proof.queue}` : origin;
}

export function proofIn(description: string): Proof | undefined {
  const [, vhost, queue] = /^A Warren run, .*\. Lease: ((?:[^/%]|%\w\w)+)\/(\S+)$/.exec(description) ?? [];
  try {
    return vhost && queue?.startsWith(QUEUE_PREFIX) ? { vhost: decodeURIComponent(vhost), queue } : undefined;
  } catch {
    return undefined;
  }
}

/**
 * This process's sign of life on a broker: an exclusive queue in the login's own vhost, which the broker deletes
 * as soon as the process has gone. Each of its sandboxes names that queue.
 */
export class Lease {
  readonly proof: Proof;
  /** The sandboxes that runs have, from before they are made until they are given up. */
  readonly inUse = new Set<string>();
  /** Those that were given up and could not be deleted. */
  readonly leftovers = new Set<string>();
  /** Called when there may be something to sweep: a sandbox was left, or the broker is back. */
  onStirred?: () => void;
  /** Why the management API would not make a sandbox, when last asked. */
  obstacle?: string;
  private connection?: Connection;
  private taking?: Promise<void>;
  private timer?: NodeJS.Timeout;
  private closed = false;

  constructor(
    readonly address: BrokerAddress,
    private readonly warn: (line: string) => void,
  ) {
    this.proof = { vhost: address.vhost, queue: QUEUE_PREFIX + randomBytes(9).toString('hex') };
  }

  /** False where the login may not have one. Once it has been held, nobody waits for it again. */
  async take(): Promise<boolean> {
    if (!this.connection) await (this.taking ??= this.takeFirst().finally(() => (this.taking = undefined)));
    return this.connection !== undefined;
  }

  leave(vhost: string, reason: string): void {
    this.leftovers.add(vhost);
    this.warn(
      `The sandbox "${vhost}" stays on RabbitMQ at ${this.address.label} until a server sweeps it: ${reason}.`,
    );
    this.onStirred?.();
  }

  async close(): Promise<void> {
    this.closed = true;
    clearTimeout(this.timer);
    await this.connection?.close();
  }

  /** Asks whether the login may make sandboxes, and notes the obstacle if not. */
  async mayMakeSandboxes(): Promise<boolean> {
    const answer = await manage(this.address, 'GET', ['whoami']);
    const { ok, body } = answer;
    const mayMake = isTable(body) && /\badministrator\b/.test(JSON.stringify(body.tags) ?? '');
    const login = this.address.managementLogin.username;
    this.obstacle = mayMake
      ? undefined
      : ok
        ? `the login "${login}" is not tagged administrator`
        : faultIn(this.address, answer);
    return mayMake;
  }

  /** A login that makes no sandboxes leaves no queue in a vhost that it shares. */
  private async takeFirst(): Promise<void> {
    if (await this.mayMakeSandboxes()) await this.declare().catch(() => undefined);
  }

  private async declare(): Promise<void> {
    const connection = await Connection.open(this.address, this.proof.vhost, 'Warren: lease');
    const options = { exclusive: true, durable: false, arguments: { 'x-queue-type': 'classic' } };
    try {
      const excuseSilence = connection.requireAnswers();
      await new Caller('lease', () => connection).call((channel) =>
        channel.assertQueue(this.proof.queue, options),
      );
      // To give it up over a pause would only make a live process look dead.
      excuseSilence();
      this.connection = connection;
      connection.onLost = () => this.retakeIn(0);
    } finally {
      if (this.closed || this.connection !== connection) await connection.close();
    }
  }

  private retakeIn(ms: number): void {
    const retake = (): void =>
      void this.declare().then(
        () => this.onStirred?.(),
        () => this.retakeIn(RETAKE_MS),
      );
    if (!this.closed) this.timer = setTimeout(retake, ms);
  }
}
