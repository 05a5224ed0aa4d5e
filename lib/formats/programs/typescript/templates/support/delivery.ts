// template:if attempt
import { createHash } from 'node:crypto';
// template:end
import type { ConsumeMessage, MessagePropertyHeaders } from 'amqplib';

/**
 * A rejected message is dead-lettered, or dropped if its queue has no dead-letter exchange. A nack requeues a message,
 * but from RabbitMQ 4.3 it does not count towards a quorum queue's delivery limit.
 */
export type Outcome = 'ack' | 'reject' | 'requeue' | 'nack' | 'nack-without-requeue';

export const isRequeue = (outcome: Outcome): boolean => outcome === 'requeue' || outcome === 'nack';
// template:if attempt

/** The messages that this program has requeued and not yet settled again, oldest first. */
const requeued: { fingerprint: string; count: number }[] = [];
const MAX_REMEMBERED = 10_000;
// template:end

export class Delivery {
  readonly key: string;
  readonly body: Buffer;
  readonly text: string;
  readonly headers: MessagePropertyHeaders;

  constructor(
    readonly queue: string,
    readonly message: ConsumeMessage,
  ) {
    this.key = message.fields.routingKey;
    this.body = message.content;
    this.text = message.content.toString();
    this.headers = message.properties.headers ?? {};
  }
  // template:if header

  /** A header's value as text. */
  header(name: string): string | undefined {
    if (!Object.hasOwn(this.headers, name)) return undefined;
    const value: unknown = this.headers[name];
    return typeof value === 'string' ? value : JSON.stringify(value);
  }
  // template:end
  // template:if retries

  /** How many times the message has been through a retry queue. */
  retries(): number {
    const count: unknown = this.headers['x-retries'];
    return typeof count === 'number' && count > 0 ? Math.floor(count) : 0;
  }
  // template:end
  // template:if attempt

  /** The attempt number, from 1. It counts requeues, rejections from this queue, and retries. */
  attempt(): number {
    const deaths = this.headers['x-death'] ?? [];
    const rejections = deaths.find(({ queue, reason }) => queue === this.queue && reason === 'rejected');
    return 1 + this.requeues() + (rejections?.count ?? 0) + this.retries();
  }

  /** Call this before the message is settled, so that its next delivery knows how often it was requeued. */
  remember(outcome: Outcome): void {
    const [count, index] = [this.requeues() + 1, this.findRequeued()];
    if (index >= 0) requeued.splice(index, 1);
    if (isRequeue(outcome)) requeued.push({ fingerprint: this.fingerprint(), count });
    if (requeued.length > MAX_REMEMBERED) requeued.shift();
  }

  /**
   * A quorum queue counts requeues in a header, and a classic queue only sets `redelivered`. From RabbitMQ 4.0, a
   * dead letter may have both from its earlier queue, so then only this program's own count is used.
   */
  private requeues(): number {
    const own = requeued[this.findRequeued()]?.count ?? 0;
    if (!this.message.fields.redelivered || this.headers['x-death']) return own;
    return Math.max(own, Number(this.headers['x-acquired-count'] ?? this.headers['x-delivery-count']) || 1);
  }

  private findRequeued(): number {
    if (!this.message.fields.redelivered) return -1;
    const fingerprint = this.fingerprint();
    return requeued.findIndex((entry) => entry.fingerprint === fingerprint);
  }

  private fingerprint(): string {
    const fields = [this.queue, this.key, this.message.properties.messageId, this.headers['x-death']];
    return createHash('sha256').update(JSON.stringify(fields)).update(this.body).digest('base64');
  }
  // template:end
}
