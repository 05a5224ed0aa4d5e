import { isDirectReply, REPLY_TO } from '@/lib/routing/direct-reply';
import type { BrokerContext } from '@/lib/run/broker';
import type { Arrival } from '../wire';
import type { Tracked } from './book';
import { markIn } from './messages';

/** An application that opens a channel for each request has a new address each time. */
const MOST_ADDRESSES = 10_000;

/** Whose channel an address leads to: one of the run's producers, or the named application. */
type Requester = { isOwn: true } | { isOwn: false; name: string };

/**
 * Follows direct replies, which enter no queue. The broker gives each requesting channel an address, and does not
 * tell the sender whether a reply arrived there. So Warren knows that only for its own producers' addresses.
 */
export class DirectReplies {
  private readonly requesters = new Map<string, Requester>();
  /** Other clients' replies to the run's producers, from their trace until they arrive. */
  private readonly traced = new Map<Tracked, number>();

  constructor(
    private readonly vhost: string,
    private readonly context: BrokerContext,
  ) {}

  isOwn(address: string): boolean {
    return this.requesters.get(address)?.isOwn === true;
  }

  /** A queue has handed out a message. If it is one of the run's own requests, it shows that producer's address. */
  noteDelivery({ properties, shovel }: Tracked, { content }: Arrival): void {
    if (properties.reply_to === REPLY_TO && !shovel)
      this.remember(content.properties.reply_to, { isOwn: true });
  }

  /** The firehose has shown another client's message, which may be a request or a reply. */
  noteTrace(message: Tracked): void {
    const { producer: name, properties, routingKey } = message;
    if (name !== undefined) this.remember(properties.reply_to, { isOwn: false, name });
    if (!isDirectReply(message)) return;
    if (this.isOwn(routingKey)) this.traced.set(message, this.context.clock.now());
    else this.noteSent(message);
  }

  /** The broker has taken a reply. Logs it if it is for an application. A producer logs what it gets itself. */
  noteSent({ id: message, routingKey }: Tracked): void {
    const to = this.requesters.get(routingKey);
    if (!to || to.isOwn) return;
    const fields = { vhost: this.vhost, producer: to.name, message, routingKey };
    this.context.emit({ type: 'replied', ...fields, direct: true, outside: true }, 'inferred');
  }

  /** The traced reply that has now arrived, if there is one. */
  takeTraced(arrival: Arrival): Tracked | undefined {
    const mark = markIn(arrival);
    for (const message of this.traced.keys())
      if (message.mark === mark && this.traced.delete(message)) return message;
    return undefined;
  }

  /** Stops waiting for the replies that were traced before a time. */
  forget(before: number): void {
    for (const [message, tracedAt] of this.traced) if (tracedAt <= before) this.traced.delete(message);
  }

  private remember(address: string | undefined, requester: Requester): void {
    // A request that is forwarded keeps the address of its first sender.
    if (!address || !isDirectReply({ exchange: '', routingKey: address }) || this.requesters.has(address))
      return;
    const [oldest = ''] = this.requesters.keys();
    if (this.requesters.size >= MOST_ADDRESSES) this.requesters.delete(oldest);
    this.requesters.set(address, requester);
  }
}
