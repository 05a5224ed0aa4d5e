import rhea, { type Delivery, type EventContext, type Receiver } from 'rhea';
import { ConnectionLost } from '@/lib/broker/broker-unavailable';
import type {
  ConsumeOptions,
  ConsumerChannel,
  ConsumerListener,
  Recipient,
} from '@/lib/broker/consumer-channel';
import { NOT_IMPLEMENTED, Refusal } from '@/lib/broker/refusal';
import type { SettleMethod } from '@/lib/document/consumer';
import type { Outcome } from '@/lib/document/schema';
import { getEntry } from '@/lib/document/table';
import { hasNativeAmqp1, sourceAddress } from '@/lib/semantics/amqp1';
import type { ConsumerContext } from '../channels/channel-context';
import { toAmqp1Refusal } from '../error-classification';
import type { Copy, QueueReader } from '../observer/queue-mirror';
import { decodeAmqp1Message } from './codec';
import type { Amqp1Connection, Amqp1Session } from './connection';

const OFFSET_FILTER = 'rabbitmq:stream-offset-spec';

/**
 * Fields of a rhea receiver that its typings omit. Warren sets the credit through them, because rhea's own
 * flow control ignores the broker's initial delivery count.
 */
interface ReceiverInternals {
  credit: number;
  delivery_count: number;
  remote: { attach: { initial_delivery_count?: number }; detach?: unknown };
  session: { _write_flow(link: unknown): void };
}

/** An attached receiving link, with the counters that its credit is computed from. */
interface Attachment {
  link: Receiver;
  options: ConsumeOptions;
  received: number;
  unsettled: number;
  isPaused: boolean;
  /** The link gets no more messages, but can still settle those that have not timed out. */
  isTimedOut?: boolean;
}

function requiresRabbitMq4(action: string): Refusal {
  return new Refusal(
    NOT_IMPLEMENTED,
    `The AMQP 1.0 plugin of RabbitMQ 3 cannot ${action}. Use RabbitMQ 4.`,
    'warren',
  );
}

function attachOptions({ autoAck, arguments: table }: ConsumeOptions, address: string): object {
  const [offset, priority] = [getEntry(table, 'x-stream-offset'), getEntry(table, 'x-priority')];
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
export class Amqp1Receiver implements ConsumerChannel, QueueReader {
  private readonly session: Amqp1Session;
  private readonly isNative: boolean;
  private readonly unacked = new Map<number, { copy: Copy; delivery: Delivery; attachment: Attachment }>();
  private current?: Attachment;
  private isAttaching = false;
  private isClosing = false;

  constructor(
    connection: Amqp1Connection,
    name: string,
    public recipient: Recipient,
    private readonly version: string,
    private readonly context: ConsumerContext,
    private readonly listener: ConsumerListener,
  ) {
    this.isNative = hasNativeAmqp1(version);
    this.session = connection.openSession(name, (refusal) => {
      this.releaseUnacked();
      if (refusal && !this.isAttaching) listener.onClose(refusal);
    });
    this.session.onIncomingDisposition(() => this.handleTimeouts());
  }

  get closed(): boolean {
    return this.isClosing || this.session.closed;
  }

  get hasRoom(): boolean {
    return this.current !== undefined && this.creditOf(this.current) > 0;
  }

  async consume(options: ConsumeOptions): Promise<void> {
    this.isAttaching = true;
    try {
      const attachment = this.current ?? (await this.attach(options));
      attachment.isPaused = false;
      this.context.observer.addReader(options.queue, this, options.arguments);
      this.listener.onSubscribed();
      this.updateCredit(attachment);
    } catch (error) {
      await this.close();
      throw error;
    } finally {
      this.isAttaching = false;
    }
  }

  get(): Promise<boolean> {
    return Promise.reject(new Refusal(NOT_IMPLEMENTED, 'AMQP 1.0 has no basic.get.', 'warren'));
  }

  async cancel(): Promise<void> {
    if (!this.current) return;
    this.current.isPaused = true;
    this.updateCredit(this.current);
    await this.flush();
  }

  get modifiedRefusal(): Refusal | undefined {
    return this.isNative ? undefined : requiresRabbitMq4('settle a message as modified');
  }

  rename(name: string): void {
    this.recipient = { ...this.recipient, consumer: name };
    for (const { copy } of this.unacked.values()) copy.holder = name;
  }

  settle(copyId: number, outcome: Outcome, method?: SettleMethod): void {
    const unacked = this.unacked.get(copyId);
    if (!unacked || this.closed) return;
    // RabbitMQ 3's plugin would end the session, so report the channel as closed without asking it.
    const modified = method === 'modified';
    if (modified && outcome !== 'ack' && this.modifiedRefusal)
      return this.listener.onClose(this.modifiedRefusal);
    const { copy, delivery, attachment } = unacked;
    this.unacked.delete(copyId);
    attachment.unsettled--;
    this.context.observer.deliveries.recordSettlement(copy, this, outcome, {
      options: attachment.options,
      method,
    });
    if (attachment !== this.current && !attachment.isTimedOut) return;
    if (outcome === 'ack') delivery.accept();
    else if (modified)
      delivery.modified(outcome === 'requeue' ? { delivery_failed: true } : { undeliverable_here: true });
    else if (outcome === 'requeue') delivery.release();
    else delivery.reject();
    this.updateCredit(attachment);
  }

  async close(): Promise<void> {
    // Closing would lose the messages in transit to an auto-ack receiver. Receive them first, so that the log
    // has them.
    if (this.current?.options.autoAck) await this.cancel();
    this.isClosing = true;
    this.releaseUnacked();
    await this.session.close();
  }

  flush(): Promise<void> {
    return this.isClosing ? Promise.resolve() : this.session.roundTrip(this.isNative);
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
    const address = sourceAddress(this.version, await this.context.resolveReadableQueue(options.queue));
    if (!this.isNative && getEntry(options.arguments, 'x-stream-offset') !== undefined)
      throw requiresRabbitMq4('start at an offset');
    if (!this.isNative && getEntry(options.arguments, 'x-priority') !== undefined)
      throw requiresRabbitMq4('give a receiver a priority');
    const link = this.session.inner.open_receiver(attachOptions(options, address));
    const attachment = { link, options, received: 0, unsettled: 0, isPaused: true };
    link.on('message', (context: EventContext) => this.receive(context, attachment));
    link.on('receiver_close', () => {
      if (this.current !== attachment) return;
      const { condition } = (link.error ?? {}) as { condition?: string };
      if (condition === 'amqp:resource-deleted') this.onQueueGone();
      else this.listener.onClose(toAmqp1Refusal(link.error));
    });
    await this.session.waitForLinkEvent(link, 'receiver_open');
    // From RabbitMQ 4.2, a refused link is attached without a source, and then detached with the error.
    if (!link.source?.address && !link.error) await this.flush();
    if (this.session.refusal) throw this.session.refusal;
    if ((link as unknown as ReceiverInternals).remote.detach) throw toAmqp1Refusal(link.error);
    if (this.closed) throw new ConnectionLost('The connection has ended.');
    return (this.current = attachment);
  }

  /**
   * When its consumer timeout passes, a quorum queue takes a message back and tells the receiver that it is
   * released. The link gets nothing more until it settles that message, which Warren never does.
   */
  private handleTimeouts(): void {
    const overdue = [...this.unacked.values()].filter(({ delivery }) => delivery.remote_state !== undefined);
    if (overdue.length === 0 || this.closed) return;
    for (const { copy, delivery, attachment } of overdue) {
      this.unacked.delete(copy.copy);
      // This frees the delivery's place in rhea's buffer, and sends nothing.
      Object.assign(delivery, { settled: true });
      attachment.isTimedOut = true;
      if (attachment === this.current) this.detach();
      this.context.observer.deliveries.recordSettlement(copy, this, 'timeout');
    }
    this.listener.onTimeout?.(overdue.map(({ copy }) => copy.copy));
  }

  private creditOf({ isPaused, options, unsettled }: Attachment): number {
    return isPaused ? 0 : Math.max(0, options.prefetch - unsettled);
  }

  private updateCredit(attachment: Attachment): void {
    if (this.closed || attachment !== this.current) return;
    const link = attachment.link as unknown as ReceiverInternals;
    this.session.flushWrites();
    link.delivery_count = ((link.remote.attach.initial_delivery_count ?? 0) + attachment.received) >>> 0;
    link.credit = this.creditOf(attachment);
    link.session._write_flow(link);
    // rhea must not treat a message as an error if it was in transit when the credit was withdrawn.
    link.credit = Infinity;
  }

  private receive({ message, delivery }: EventContext, attachment: Attachment): void {
    if (!message || !delivery) return;
    const { observer, names } = this.context;
    const { queue, autoAck } = attachment.options;
    const arrival = decodeAmqp1Message(message, this.isNative, names.toDocumentName);
    attachment.received++;
    if (!autoAck) attachment.unsettled++;
    else {
      delivery.update(true);
      this.updateCredit(attachment);
    }
    observer.onDelivery(queue, arrival, this, autoAck, (copy) => {
      if (!autoAck && this.closed) return observer.deliveries.recordSettlement(copy, this, 'channel-closed');
      if (!autoAck) this.unacked.set(copy.copy, { copy, delivery, attachment });
      this.listener.onDelivery({
        message: copy.message.id,
        copy: copy.copy,
        requeueCount: copy.requeueCount,
        content: arrival.content,
      });
    });
  }

  private releaseUnacked(): void {
    for (const { copy } of this.unacked.values())
      this.context.observer.deliveries.recordSettlement(copy, this, 'channel-closed');
    this.unacked.clear();
    this.detach();
  }

  private detach(): void {
    const ended = this.current;
    this.current = undefined;
    if (ended) this.context.observer.removeReader(ended.options.queue, this);
  }
}
