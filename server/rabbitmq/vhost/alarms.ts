import type { BrokerContext } from '@/lib/broker/broker-context';
import { BrokerUnavailable } from '@/lib/broker/broker-unavailable';

/** How often unfinished work is checked. The work is abandoned when two checks in a row find an alarm. */
const CHECK_INTERVAL_MS = 1_000;

/**
 * Tracks which of a run's vhosts are on a broker with a resource alarm (low memory or disk). Such a broker
 * blocks publishers, so callers use this class to avoid waiting for it indefinitely.
 */
export class Alarms {
  private readonly raised = new Map<string, { since: number; reason: string }>();
  private readonly raiseListeners = new Set<() => void>();
  private readonly closeListeners = new Set<() => void>();

  /**
   * RabbitMQ reports an alarm only to an AMQP 0-9-1 connection that publishes. `probeBrokers` publishes to
   * get that report.
   */
  constructor(
    private readonly context: BrokerContext,
    private readonly probeBrokers: () => void,
  ) {}

  raise(vhost: string, broker: string, reason: string): void {
    if (this.raised.has(vhost)) return;
    this.raised.set(vhost, { since: this.context.clock.now(), reason });
    this.context.emit({ type: 'broker-blocked', vhost, broker, reason });
    for (const wake of this.raiseListeners) wake();
  }

  clear(vhost: string, broker: string): void {
    const { since } = this.raised.get(vhost) ?? {};
    if (since === undefined) return;
    this.forget(vhost);
    this.context.emit({
      type: 'broker-unblocked',
      vhost,
      broker,
      ms: Math.round(this.context.clock.now() - since),
    });
  }

  forget(vhost: string): void {
    this.raised.delete(vhost);
  }

  /** Runs `wait`, but resolves early if the vhost has an alarm or gets one. */
  async waitUnlessRaised(vhost: string, wait: () => Promise<void>): Promise<void> {
    if (this.raised.has(vhost)) return;
    let wake!: () => void;
    await new Promise<void>((resolve, reject) => {
      this.raiseListeners.add((wake = () => void (this.raised.has(vhost) && resolve())));
      wait().then(resolve, reject);
    }).finally(() => this.raiseListeners.delete(wake));
  }

  isRaised(vhost: string): boolean {
    return this.raised.has(vhost);
  }

  /** Waits for `work`. Rejects with BrokerUnavailable if an alarm blocks the work or the run ends. */
  unlessBlocked<Result>(work: Promise<Result>): Promise<Result> {
    let timer: NodeJS.Timeout;
    let abandon: () => void;
    return new Promise<Result>((resolve, reject) => {
      let wasRaised = false;
      timer = setInterval(() => {
        const [alarm] = this.raised.values();
        if (!alarm) this.probeBrokers();
        else if (wasRaised)
          reject(new BrokerUnavailable(`${alarm.reason} What had begun goes on once the alarm clears.`));
        wasRaised = alarm !== undefined;
      }, CHECK_INTERVAL_MS);
      this.closeListeners.add((abandon = () => reject(new BrokerUnavailable('The run has ended.'))));
      work.then(resolve, reject);
    }).finally(() => {
      clearInterval(timer);
      this.closeListeners.delete(abandon);
    });
  }

  close(): void {
    for (const abandon of this.closeListeners) abandon();
  }
}
