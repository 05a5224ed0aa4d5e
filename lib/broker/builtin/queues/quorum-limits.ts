import type { QueueSettings } from '@/lib/semantics/settings/effective-settings';

/** Blocked publishers may send again when the queue has shrunk to this fraction of its limits. */
const RESUME_SHARE = 0.8;

/** What counts towards a quorum queue's limits: its ready, delayed and held dead-lettered messages. */
export interface LimitedQueue {
  readonly settings: QueueSettings;
  readonly countedMessages: number;
  readonly countedBytes: number;
}

/**
 * A quorum queue's length limits. With `reject-publish`, the queue blocks its publishers only after it has
 * exceeded a limit, and their later messages are then refused.
 */
export class QuorumLimits {
  /** Has an entry for each channel that has published to the queue. */
  private readonly isPublisherBlocked = new Map<object, boolean>();

  constructor(private readonly queue: LimitedQueue) {}

  get isExceeded(): boolean {
    return !this.isWithin(1);
  }

  /** Whether the queue is small enough for blocked publishers to resume. */
  get hasRoom(): boolean {
    return this.isLimited && this.isWithin(RESUME_SHARE);
  }

  refuses(publisher: object): boolean {
    if (!this.isPublisherBlocked.has(publisher))
      this.isPublisherBlocked.set(
        publisher,
        this.queue.settings.overflow === 'reject-publish' && this.isExceeded,
      );
    return this.isPublisherBlocked.get(publisher) === true;
  }

  /** Returns false if the channel has never published to the queue. */
  forget(publisher: object): boolean {
    return this.isPublisherBlocked.delete(publisher);
  }

  /** Blocks or unblocks the publishers after a change. `hadRoom` is `hasRoom` from before the change. */
  updatePublishers(hadRoom: boolean): void {
    if (!this.isLimited) return this.setAllBlocked(false);
    if (this.queue.settings.overflow !== 'reject-publish') return;
    if (this.isExceeded) this.setAllBlocked(true);
    else if (this.hasRoom && !hadRoom) this.setAllBlocked(false);
  }

  private get isLimited(): boolean {
    const { maxLength, maxBytes } = this.queue.settings;
    return (maxLength ?? maxBytes) !== undefined;
  }

  private isWithin(share: number): boolean {
    const { settings, countedMessages, countedBytes } = this.queue;
    const { maxLength = Infinity, maxBytes = Infinity } = settings;
    return countedMessages <= Math.trunc(maxLength * share) && countedBytes <= Math.trunc(maxBytes * share);
  }

  private setAllBlocked(isBlocked: boolean): void {
    for (const publisher of this.isPublisherBlocked.keys()) this.isPublisherBlocked.set(publisher, isBlocked);
  }
}
