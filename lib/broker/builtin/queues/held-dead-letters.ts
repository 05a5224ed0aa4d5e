import type { DeathReason, Hop } from '@/lib/document/message';
import type { EventOf } from '@/lib/events/event-types';
import {
  DEAD_LETTER_RETRY_MS,
  MAX_UNDELIVERED_DEAD_LETTERS,
} from '@/lib/semantics/dead-lettering/dead-letter';
import type { Cancel } from '../../clock';
import type { QueuedCopy } from './queued-copy';

type HoldReason = EventOf<'dead-letter-held'>['reason'];

/** One try to deliver a dead letter with confirms. */
export interface ConfirmedDeadLetter {
  /** Stands for the channel that publishes it, which a full quorum queue may block. */
  publisher: object;
  diedAt: number;
  /** The queues that have taken it. A later try skips them. */
  acceptedBy: Set<string>;
  onResult(failure?: { reason: HoldReason; path: Hop[] }): void;
}

/** What HeldDeadLetters needs from its queue. */
export interface DeadLetterSource {
  now(): number;
  setTimer(ms: number, action: () => void): Cancel;
  publish(copy: QueuedCopy, reason: DeathReason, attempt: ConfirmedDeadLetter): void;
  onHeld(copy: QueuedCopy, reason: HoldReason, path: Hop[]): void;
  /** The queue no longer has the dead letter. `wasHeld` says whether `onHeld` was called for it. */
  onDelivered(copy: QueuedCopy, wasHeld: boolean): void;
}

interface Entry extends Pick<ConfirmedDeadLetter, 'diedAt' | 'acceptedBy'> {
  copy: QueuedCopy;
  reason: DeathReason;
  heldFor?: HoldReason;
  /** When a queue last refused it. */
  refusedAt?: number;
}

/**
 * At-least-once dead-lettering. A quorum queue keeps each dead letter, and counts it towards its limits, until
 * every queue that it is routed to has taken it. It tries the undelivered ones again every three minutes.
 */
export class HeldDeadLetters {
  bytes = 0;
  private readonly entries = new Set<Entry>();
  private readonly undelivered = new Set<Entry>();
  /** Those that are not tried yet, because too many are undelivered. */
  private readonly backlog = new Set<Entry>();
  private cancelRetry?: Cancel;

  constructor(private readonly source: DeadLetterSource) {}

  get size(): number {
    return this.entries.size;
  }

  add(copy: QueuedCopy, reason: DeathReason): void {
    const entry: Entry = { copy, reason, diedAt: this.source.now(), acceptedBy: new Set() };
    this.entries.add(entry);
    this.bytes += copy.bytes;
    if (this.undelivered.size < MAX_UNDELIVERED_DEAD_LETTERS) return this.tryToDeliver(entry);
    this.backlog.add(entry);
    this.hold(entry, 'backlog', []);
  }

  /** Tries again to deliver all but those that a queue has refused in the last three minutes. */
  retry(): void {
    for (const entry of [...this.undelivered])
      if (this.source.now() - (entry.refusedAt ?? -Infinity) >= DEAD_LETTER_RETRY_MS)
        this.tryToDeliver(entry);
    this.scheduleRetry();
  }

  takeAll(): QueuedCopy[] {
    const copies = [...this.entries].map(({ copy }) => copy);
    for (const entries of [this.entries, this.undelivered, this.backlog]) entries.clear();
    this.bytes = 0;
    this.scheduleRetry();
    return copies;
  }

  private tryToDeliver(entry: Entry): void {
    const { copy, reason, diedAt, acceptedBy } = entry;
    const onResult: ConfirmedDeadLetter['onResult'] = (failure) => {
      if (!this.entries.has(entry)) return;
      if (failure) {
        if (failure.reason === 'refused') entry.refusedAt = this.source.now();
        this.undelivered.add(entry);
        this.hold(entry, failure.reason, failure.path);
      } else this.release(entry);
      this.scheduleRetry();
    };
    this.source.publish(copy, reason, { publisher: this, diedAt, acceptedBy, onResult });
  }

  private hold(entry: Entry, reason: HoldReason, path: Hop[]): void {
    if (entry.heldFor !== reason) this.source.onHeld(entry.copy, reason, path);
    entry.heldFor = reason;
  }

  private release(entry: Entry): void {
    this.entries.delete(entry);
    this.undelivered.delete(entry);
    this.bytes -= entry.copy.bytes;
    this.source.onDelivered(entry.copy, entry.heldFor !== undefined);
    for (const next of this.backlog) {
      if (this.undelivered.size >= MAX_UNDELIVERED_DEAD_LETTERS) return;
      this.backlog.delete(next);
      this.undelivered.add(next);
      this.tryToDeliver(next);
    }
  }

  private scheduleRetry(): void {
    if (this.undelivered.size === 0) {
      this.cancelRetry?.();
      this.cancelRetry = undefined;
      return;
    }
    this.cancelRetry ??= this.source.setTimer(DEAD_LETTER_RETRY_MS, () => {
      this.cancelRetry = undefined;
      this.retry();
    });
  }
}
