import { getEntry, type Table } from '@/lib/document/table';
import { consumerTimeoutOf } from '@/lib/semantics/settings/redelivery';
import type { VersionProfile } from '@/lib/semantics/version-profile';
import type { Copy } from '../observer/queue-mirror';

/** Deliveries that arrive within this time of each other are taken to have left the broker together. */
const SAME_BATCH_MS = 10;

/** The broker's timer starts before a delivery arrives, so a timeout can seem early by this share. */
const EARLY_SHARE = 0.2;

export interface TimedDelivery {
  copy: Copy;
  receivedAt: number;
}

const ageOf = ({ receivedAt }: TimedDelivery): number => performance.now() - receivedAt;

/**
 * Works out which of a subscription's deliveries a quorum queue has taken back after its consumer timeout. AMQP 0-9-1
 * does not name them: the broker only sends basic.cancel.
 */
export class ConsumerTimeout {
  /** The age at which a delivery times out. It is set when the first one does. */
  private maxAgeMs?: number;
  private timer?: NodeJS.Timeout;

  /** `unacked` lists the subscription's deliveries, oldest first. */
  constructor(
    private readonly profile: VersionProfile,
    private readonly consumerArguments: Table,
    private readonly unacked: () => TimedDelivery[],
    private readonly onOverdue: (copies: Copy[]) => void,
  ) {}

  get hasPassed(): boolean {
    return this.maxAgeMs !== undefined;
  }

  /** Whether the oldest delivery is about as old as the timeout that Warren knows of. */
  get isDue(): boolean {
    const [oldest] = this.unacked();
    if (!oldest) return false;
    const timeoutMs = consumerTimeoutOf(oldest.copy.mirror.settings, this.profile, this.consumerArguments);
    return ageOf(oldest) >= (timeoutMs ?? Infinity) * (1 - EARLY_SHARE);
  }

  /**
   * Handles the broker's notice of a timeout. It reports the overdue deliveries, and the others when they are as
   * old. Returns false if none is overdue, because it was settled just as it timed out.
   */
  onNotice(): boolean {
    if (this.maxAgeMs === undefined) {
      const [oldest] = this.unacked();
      if (!oldest) return false;
      // Without a timeout of the queue's or the consumer's own, the node's applies, which Warren cannot read.
      const own =
        oldest.copy.mirror.settings.ackTimeoutMs ?? getEntry(this.consumerArguments, 'x-consumer-timeout');
      if (own !== undefined && !this.isDue) return false;
      this.maxAgeMs = ageOf(oldest);
    }
    this.reportOverdue(this.maxAgeMs);
    return true;
  }

  private reportOverdue(maxAgeMs: number): void {
    clearTimeout(this.timer);
    const overdue = this.unacked().filter((delivery) => ageOf(delivery) >= maxAgeMs - SAME_BATCH_MS);
    if (overdue.length > 0) this.onOverdue(overdue.map(({ copy }) => copy));
    const [next] = this.unacked();
    if (next) this.timer = setTimeout(() => this.reportOverdue(maxAgeMs), maxAgeMs - ageOf(next)).unref();
  }
}
