import type { ConsumeMessage, MessagePropertyHeaders } from 'amqplib';

/** A rejected message is dead-lettered, or dropped if its queue has no dead-letter exchange. */
export type Outcome = 'ack' | 'reject' | 'requeue';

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

  /** The attempt number, from 1. Only a quorum queue counts requeues. Other queues report one at most. */
  attempt(): number {
    const requeues = this.message.fields.redelivered ? Number(this.headers['x-delivery-count']) || 1 : 0;
    const deaths = this.headers['x-death'] ?? [];
    const rejections = deaths.find(({ queue, reason }) => queue === this.queue && reason === 'rejected');
    return 1 + requeues + (rejections?.count ?? 0) + this.retries();
  }
  // template:end
}
