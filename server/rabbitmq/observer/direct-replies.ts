import type { BrokerContext } from '@/lib/broker/broker-context';
import { isDirectReply, DIRECT_REPLY_TO } from '@/lib/semantics/routing/direct-reply';
import type { Arrival } from '../client/codec';
import { trackingIdOf } from './message-index';
import type { TrackedMessage } from './queue-mirror';

/** Bounds memory: an application that opens a channel per request has a new address each time. */
const MAX_ADDRESSES = 10_000;

/** The owner of a reply address: one of the run's producers, or the named external application. */
type Requester = { isOwn: true } | { isOwn: false; name: string };

/**
 * Tracks direct replies (direct reply-to), which enter no queue. The broker gives each requesting channel an
 * address, and does not tell the replier whether a reply arrived. So Warren can observe arrival only at its
 * own producers.
 */
export class DirectReplies {
  private readonly requesters = new Map<string, Requester>();
  /**
   * External clients' replies to the run's producers that are traced and have not arrived, with the time of
   * the trace.
   */
  private readonly traced = new Map<TrackedMessage, number>();

  constructor(
    private readonly vhost: string,
    private readonly context: BrokerContext,
  ) {}

  isOwnAddress(address: string): boolean {
    return this.requesters.get(address)?.isOwn === true;
  }

  /**
   * Records a delivery from a queue. If the message is a request from the run, it reveals that producer's
   * reply address.
   */
  recordDelivery({ properties, shovel }: TrackedMessage, { content }: Arrival): void {
    if (properties.reply_to === DIRECT_REPLY_TO && !shovel)
      this.remember(content.properties.reply_to, { isOwn: true });
  }

  /** Records an external client's message from the firehose. It may be a request or a reply. */
  recordTrace(message: TrackedMessage): void {
    const { producer: name, properties, routingKey } = message;
    if (name !== undefined) this.remember(properties.reply_to, { isOwn: false, name });
    if (!isDirectReply(message)) return;
    if (this.isOwnAddress(routingKey)) this.traced.set(message, this.context.clock.now());
    else this.recordSent(message);
  }

  /**
   * Records that the broker accepted a reply, and logs it if it goes to an external application. A producer
   * logs its own replies.
   */
  recordSent({ id: message, routingKey }: TrackedMessage): void {
    const to = this.requesters.get(routingKey);
    if (!to || to.isOwn) return;
    const fields = { vhost: this.vhost, producer: to.name, message, routingKey };
    this.context.emit({ type: 'replied', ...fields, direct: true, outside: true }, 'inferred');
  }

  /** Removes and returns the traced reply that matches an arrival, if any. */
  takeTraced(arrival: Arrival): TrackedMessage | undefined {
    const trackingId = trackingIdOf(arrival);
    for (const message of this.traced.keys())
      if (message.trackingId === trackingId && this.traced.delete(message)) return message;
    return undefined;
  }

  /** Stops waiting for replies that were traced before the given time. */
  forgetBefore(before: number): void {
    for (const [message, tracedAt] of this.traced) if (tracedAt <= before) this.traced.delete(message);
  }

  private remember(address: string | undefined, requester: Requester): void {
    // A forwarded request keeps the address of its original sender.
    if (!address || !isDirectReply({ exchange: '', routingKey: address }) || this.requesters.has(address))
      return;
    const [oldest = ''] = this.requesters.keys();
    if (this.requesters.size >= MAX_ADDRESSES) this.requesters.delete(oldest);
    this.requesters.set(address, requester);
  }
}
