import { isDirectReply, REPLY_TO } from '@/lib/routing/direct-reply';
import type { BrokerContext } from '@/lib/run/broker';
import type { Arrival } from '../wire';
import type { Tracked } from './book';
import { markIn } from './messages';

/** Bounds memory: an application that opens a channel per request has a new address each time. */
const MOST_ADDRESSES = 10_000;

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
  private readonly traced = new Map<Tracked, number>();

  constructor(
    private readonly vhost: string,
    private readonly context: BrokerContext,
  ) {}

  isOwn(address: string): boolean {
    return this.requesters.get(address)?.isOwn === true;
  }

  /**
   * Records a delivery from a queue. If the message is a request from the run, it reveals that producer's
   * reply address.
   */
  noteDelivery({ properties, shovel }: Tracked, { content }: Arrival): void {
    if (properties.reply_to === REPLY_TO && !shovel)
      this.remember(content.properties.reply_to, { isOwn: true });
  }

  /** Records an external client's message from the firehose. It may be a request or a reply. */
  noteTrace(message: Tracked): void {
    const { producer: name, properties, routingKey } = message;
    if (name !== undefined) this.remember(properties.reply_to, { isOwn: false, name });
    if (!isDirectReply(message)) return;
    if (this.isOwn(routingKey)) this.traced.set(message, this.context.clock.now());
    else this.noteSent(message);
  }

  /**
   * Records that the broker accepted a reply, and logs it if it goes to an external application. A producer
   * logs its own replies.
   */
  noteSent({ id: message, routingKey }: Tracked): void {
    const to = this.requesters.get(routingKey);
    if (!to || to.isOwn) return;
    const fields = { vhost: this.vhost, producer: to.name, message, routingKey };
    this.context.emit({ type: 'replied', ...fields, direct: true, outside: true }, 'inferred');
  }

  /** Removes and returns the traced reply that matches an arrival, if any. */
  takeTraced(arrival: Arrival): Tracked | undefined {
    const mark = markIn(arrival);
    for (const message of this.traced.keys())
      if (message.mark === mark && this.traced.delete(message)) return message;
    return undefined;
  }

  /** Stops waiting for replies that were traced before the given time. */
  forget(before: number): void {
    for (const [message, tracedAt] of this.traced) if (tracedAt <= before) this.traced.delete(message);
  }

  private remember(address: string | undefined, requester: Requester): void {
    // A forwarded request keeps the address of its original sender.
    if (!address || !isDirectReply({ exchange: '', routingKey: address }) || this.requesters.has(address))
      return;
    const [oldest = ''] = this.requesters.keys();
    if (this.requesters.size >= MOST_ADDRESSES) this.requesters.delete(oldest);
    this.requesters.set(address, requester);
  }
}
