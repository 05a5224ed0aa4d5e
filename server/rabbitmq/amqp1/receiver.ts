import rhea, { type Delivery, type EventContext, type Receiver } from 'rhea';
import type { Outcome } from '@/lib/document/schema';
import { entry } from '@/lib/document/table';
import { isNative, sourceAddress } from '@/lib/routing/amqp1';
import {
  ConnectionLost,
  NOT_IMPLEMENTED,
  Refusal,
  settlementOf,
  type ConsumeOptions,
  type ConsumerChannel,
  type ConsumerListener,
  type Recipient,
} from '@/lib/run/broker';
import type { Copy, Reader } from '../observer/book';
import type { SubscriptionContext } from '../subscription';
import type { Amqp1Connection, Lane } from './connection';
import { decode, refusalOf } from './wire';

const OFFSET_FILTER = 'rabbitmq:stream-offset-spec';

/**
 * Fields of a rhea receiver that its typings omit. Warren sets the credit through them, because rhea's own
 * flow control ignores the broker's initial delivery count.
 */
interface Innards {
  credit: number;
  delivery_count: number;
  remote: { attach: { initial_delivery_count?: number } };
  session: { _write_flow(link: unknown): void };
}

/** An attached receiving link, with the counters that its credit is computed from. */
interface Attachment {
  link: Receiver;
  options: ConsumeOptions;
  received: number;
  unsettled: number;
  isPaused: boolean;
}

function needsFour(what: string): Refusal {
  return new Refusal(
    NOT_IMPLEMENTED,
    `The AMQP 1.0 plugin of RabbitMQ 3 cannot ${what}. Use RabbitMQ 4.`,
    'warren',
  );
}

function attachOptions({ autoAck, arguments: table }: ConsumeOptions, address: string): object {
  const [offset, priority] = [entry(table, 'x-stream-offset'), entry(table, 'x-priority')];
  const described = rhea.types.wrap_described(
    typeof offset === 'number' ? rhea.types.wrap_ulong(offset) : offset,
    OFFSET_FILTER,
  );
  return {
    source: { address, ...(offset !== undefined && { filter: { [OFFSET_FILTER]: described } }) },
    ...(typeof priority === 'number' && {
      properties: { 'rabbitmq:priority': rhea.types.wrap_int(priority) },
    }),
    snd_settle_mode: autoAck ? 1 : 0,
    credit_window: 0,
    autoaccept: false,
  };
}

/**
 * A consumer's AMQP 1.0 session, with one receiving link. The link's credit is the prefetch minus the number
 * of unsettled messages.
 */
export class Amqp1Receiver implements ConsumerChannel, Reader {
  private readonly lane: Lane;
  private readonly isNative: boolean;
  private readonly held = new Map<number, { copy: Copy; delivery: Delivery; under: Attachment }>();
  private current?: Attachment;
  private isAsking = false;
  private isClosing = false;

  constructor(
    connection: Amqp1Connection,
    name: string,
    public recipient: Recipient,
    private readonly version: string,
    private readonly context: SubscriptionContext,
    private readonly listener: ConsumerListener,
  ) {
    this.isNative = isNative(version);
    this.lane = connection.openLane(name, (refusal) => {
      this.release();
      if (refusal && !this.isAsking) listener.onClose(refusal);
    });
  }

  get closed(): boolean {
    return this.isClosing || this.lane.closed;
  }

  get hasRoom(): boolean {
    return this.current !== undefined && this.creditOf(this.current) > 0;
  }

  async consume(options: ConsumeOptions): Promise<void> {
    this.isAsking = true;
    try {
      const attachment = this.current ?? (await this.attach(options));
      attachment.isPaused = false;
      this.context.observer.subscribed(options.queue, this, options.arguments);
      this.listener.onSubscribed();
      this.grant(attachment);
    } catch (error) {
      await this.close();
      throw error;
    } finally {
      this.isAsking = false;
    }
  }

  get(): Promise<boolean> {
    return Promise.reject(new Refusal(NOT_IMPLEMENTED, 'AMQP 1.0 has no basic.get.', 'warren'));
  }

  async cancel(): Promise<void> {
    if (!this.current) return;
    this.current.isPaused = true;
    this.grant(this.current);
    await this.flush();
  }

  get noModified(): Refusal | undefined {
    return this.isNative ? undefined : needsFour('settle a message as modified');
  }

  rename(name: string): void {
    this.recipient = { ...this.recipient, consumer: name };
    for (const { copy } of this.held.values()) copy.holder = name;
  }

  settle(number: number, outcome: Outcome, modified = false): void {
    const held = this.held.get(number);
    if (!held || this.closed) return;
    // RabbitMQ 3's plugin would end the session, so report the channel as closed without asking it.
    if (modified && outcome !== 'ack' && this.noModified) return this.listener.onClose(this.noModified);
    const { copy, delivery, under } = held;
    this.held.delete(number);
    under.unsettled--;
    this.context.observer.ledger.settled(copy, outcome, settlementOf(under.options, outcome, modified));
    if (under !== this.current) return;
    if (outcome === 'ack') delivery.accept();
    else if (modified)
      delivery.modified(outcome === 'requeue' ? { delivery_failed: true } : { undeliverable_here: true });
    else if (outcome === 'requeue') delivery.release();
    else delivery.reject();
    this.grant(under);
  }

  async close(): Promise<void> {
    // Closing would lose the messages in transit to an auto-ack receiver. Receive them first, so that the log
    // has them.
    if (this.current?.options.autoAck) await this.cancel();
    this.isClosing = true;
    this.release();
    await this.lane.close();
  }

  flush(): Promise<void> {
    return this.isClosing ? Promise.resolve() : this.lane.roundTrip(this.isNative);
  }

  /** The observer calls this too, because RabbitMQ 3's plugin does not report a deleted queue. */
  onQueueGone(): void {
    const link = this.current?.link;
    if (!link) return;
    this.detach();
    link.close();
    this.listener.onCancel();
  }

  private async attach(options: ConsumeOptions): Promise<Attachment> {
    const address = sourceAddress(this.version, await this.context.readable(options.queue));
    if (!this.isNative && entry(options.arguments, 'x-stream-offset') !== undefined)
      throw needsFour('start at an offset');
    if (!this.isNative && entry(options.arguments, 'x-priority') !== undefined)
      throw needsFour('give a receiver a priority');
    const link = this.lane.session.open_receiver(attachOptions(options, address));
    const attachment = { link, options, received: 0, unsettled: 0, isPaused: true };
    link.on('message', (context: EventContext) => this.receive(context, attachment));
    link.on('receiver_close', () => {
      if (this.current !== attachment) return;
      const { condition } = (link.error ?? {}) as { condition?: string };
      if (condition === 'amqp:resource-deleted') this.onQueueGone();
      else this.listener.onClose(refusalOf(link.error));
    });
    await this.lane.until(link, 'receiver_open');
    if (this.lane.refusal) throw this.lane.refusal;
    if (this.closed) throw new ConnectionLost('The connection has ended.');
    return (this.current = attachment);
  }

  private creditOf({ isPaused, options, unsettled }: Attachment): number {
    return isPaused ? 0 : Math.max(0, options.prefetch - unsettled);
  }

  private grant(attachment: Attachment): void {
    if (this.closed || attachment !== this.current) return;
    const link = attachment.link as unknown as Innards;
    this.lane.write();
    link.delivery_count = ((link.remote.attach.initial_delivery_count ?? 0) + attachment.received) >>> 0;
    link.credit = this.creditOf(attachment);
    link.session._write_flow(link);
    // rhea must not treat a message as an error if it was in transit when the credit was withdrawn.
    link.credit = Infinity;
  }

  private receive({ message, delivery }: EventContext, under: Attachment): void {
    if (!message || !delivery) return;
    const { observer, objects } = this.context;
    const { queue, autoAck } = under.options;
    const arrival = decode(message, this.isNative, objects.names.label);
    under.received++;
    if (!autoAck) under.unsettled++;
    else {
      delivery.update(true);
      this.grant(under);
    }
    observer.delivered(queue, arrival, this, autoAck, (copy) => {
      if (!autoAck && this.closed) return observer.ledger.settled(copy, 'channel-closed');
      if (!autoAck) this.held.set(copy.copy, { copy, delivery, under });
      this.listener.onDelivery({
        message: copy.message.id,
        copy: copy.copy,
        returns: copy.returns,
        content: arrival.content,
      });
    });
  }

  private release(): void {
    for (const { copy } of this.held.values()) this.context.observer.ledger.settled(copy, 'channel-closed');
    this.held.clear();
    this.detach();
  }

  private detach(): void {
    const ended = this.current;
    this.current = undefined;
    if (ended) this.context.observer.unsubscribed(ended.options.queue, this);
  }
}
