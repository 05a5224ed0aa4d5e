import type { BrokerContext } from '@/lib/broker/broker-context';
import { BrokerUnavailable } from '@/lib/broker/broker-unavailable';
import { BROKER_DOWN, Refusal } from '@/lib/broker/refusal';
import type { RabbitVirtualHost } from './virtual-host';

/**
 * The backoff between attempts to reconnect. It starts short, so that failover to a cluster's next node is
 * fast.
 */
const RETRY_MS = { first: 50, max: 1_000 };

/**
 * Keeps one of a run's vhosts open on its broker. During an outage it refuses access and reconnects with
 * backoff.
 */
export class VhostSupervisor {
  virtualHost?: RabbitVirtualHost;
  outage?: { since: number; reason: string };
  private attempt: Promise<void>;
  private timer?: NodeJS.Timeout;
  private closed = false;

  /**
   * With `mayBeDown`, a broker that is unreachable at the first attempt starts an outage instead of failing
   * the run.
   */
  constructor(
    readonly vhost: string,
    readonly broker: string,
    private readonly open: (isRetry: boolean) => Promise<RabbitVirtualHost>,
    private readonly context: BrokerContext,
    mayBeDown: boolean,
  ) {
    this.attempt = open(false).then(
      (virtualHost) => void (this.virtualHost = virtualHost),
      (error: unknown) => {
        if (!mayBeDown || !(error instanceof BrokerUnavailable)) throw error;
        this.beginOutage(error.message);
      },
    );
  }

  async get(): Promise<RabbitVirtualHost> {
    if (!this.virtualHost && !this.outage) await this.attempt;
    if (this.virtualHost && !this.outage) return this.virtualHost;
    throw new Refusal(BROKER_DOWN, `The broker "${this.broker}" is down. ${this.outage?.reason}`, 'warren');
  }

  beginOutage(reason: string): void {
    if (this.outage || this.closed) return;
    this.outage = { since: this.context.clock.now(), reason };
    this.context.emit({ type: 'broker-down', vhost: this.vhost, broker: this.broker, reason });
    this.virtualHost?.recovery.suspend();
    this.retryAfter(RETRY_MS.first);
  }

  /** If the broker is down, the sandbox cannot be deleted and stays for the sweeper. */
  async close(): Promise<void> {
    this.closed = true;
    clearTimeout(this.timer);
    await this.attempt.catch(() => undefined);
    await this.virtualHost?.close().catch((error: unknown) => {
      if (!this.outage) throw error;
    });
  }

  private retryAfter(ms: number): void {
    const onFailure = (): void => {
      this.virtualHost?.recovery.suspend();
      if (!this.closed) this.retryAfter(Math.min(2 * ms, RETRY_MS.max));
    };
    this.timer = setTimeout(() => (this.attempt = this.recover().catch(onFailure)), ms);
  }

  private async recover(): Promise<void> {
    const before = this.virtualHost?.node.label;
    if (this.virtualHost) await this.virtualHost.recovery.resume();
    else this.virtualHost = await this.open(true);
    if (this.closed) return;
    const { vhost, broker, context, outage, virtualHost } = this;
    const [node, ms] = [virtualHost.node.label, Math.round(context.clock.now() - (outage?.since ?? 0))];
    this.outage = undefined;
    context.emit({ type: 'broker-up', vhost, broker, node, ms, moved: node !== (before ?? node) });
  }
}
