import { effectiveTtlMs, type QueueSettings } from '@/lib/semantics/settings/effective-settings';
import type { Cancel, Clock } from '../../clock';
import type { StoredMessage } from '../stored-message';
import type { QueuedCopy } from './queued-copy';

/** When a message that enters a queue now will expire. Undefined if neither it nor the queue has a TTL. */
export function ttlDeadline(
  settings: QueueSettings,
  stored: StoredMessage,
  clock: Clock,
): number | undefined {
  const ttlMs = effectiveTtlMs(settings, stored.properties);
  return ttlMs === undefined ? undefined : clock.now() + ttlMs;
}

/** What MessageTtl needs from its queue. */
export interface ExpiringQueue {
  head(): QueuedCopy | undefined;
  /** Removes the head, and dead-letters or drops it with the reason `expired`. */
  expireHead(): void;
  /** Set for a queue that also expires messages elsewhere: the earliest deadline that it will notice. */
  nextDeadline?(): number;
  /** Whether a copy must not expire yet, although its TTL has passed. */
  isExempt?(copy: QueuedCopy): boolean;
  setTimer(ms: number, action: () => void): Cancel;
  /** A deadline has come. The queue must call `expireMessages`, and then `scheduleTimer`. */
  onTimer(): void;
}

/**
 * Expires one queue's messages when their TTL has passed. As on RabbitMQ, only the message at the head can
 * expire, so a message with a short TTL waits behind one with a long TTL.
 *
 * Classic and quorum queues check their head at different moments, so each queue calls this itself.
 */
export class MessageTtl {
  private timer?: { at: number; cancel: Cancel };

  constructor(
    private readonly clock: Clock,
    private readonly queue: ExpiringQueue,
  ) {}

  isExpired(copy: QueuedCopy | undefined): boolean {
    return (
      copy?.expiresAt !== undefined && copy.expiresAt <= this.clock.now() && !this.queue.isExempt?.(copy)
    );
  }

  /** Expires messages from the head until the queue is empty or the head still has time left. */
  expireMessages(): void {
    while (this.isExpired(this.queue.head())) this.queue.expireHead();
  }

  /** Sets a timer for the head's deadline, unless an earlier timer is already set. */
  scheduleTimer(): void {
    const at = this.queue.nextDeadline?.() ?? this.queue.head()?.expiresAt ?? Infinity;
    if (at >= (this.timer?.at ?? Infinity)) return;
    this.timer?.cancel();
    const cancel = this.queue.setTimer(Math.max(0, at - this.clock.now()), () => {
      this.timer = undefined;
      this.queue.onTimer();
    });
    this.timer = { at, cancel };
  }
}
