import type { Channel, ConsumeMessage, Message as AmqpMessage } from 'amqplib';
import type {
  ConsumeOptions,
  ConsumerChannel,
  ConsumerListener,
  Recipient,
} from '@/lib/broker/consumer-channel';
import { NOT_IMPLEMENTED, Refusal, throwIfViolated } from '@/lib/broker/refusal';
import type { SettleMethod } from '@/lib/document/consumer';
import type { Outcome } from '@/lib/document/schema';
import { validateGet } from '@/lib/semantics/validation/consumer';
import { decodeMessage, encodeTable } from '../client/codec';
import type { AmqpConnection } from '../client/connection';
import type { QueueReader } from '../observer/queue-mirror';
import type { ConsumerContext } from './channel-context';
import { ConsumerTimeout, type TimedDelivery } from './consumer-timeout';

/** One basic.consume, or one basic.get. */
interface ReadRequest {
  tag?: string;
  options: ConsumeOptions;
  unacked: number;
  timeout?: ConsumerTimeout;
}

interface UnackedDelivery extends TimedDelivery {
  message: AmqpMessage;
  request: ReadRequest;
}

/** A consumer's AMQP 0-9-1 channel. It reports each delivery, ack, reject and requeue to the observer. */
export class RabbitConsumerChannel implements ConsumerChannel, QueueReader {
  private channel?: Channel;
  private current?: ReadRequest;
  /**
   * While a request is pending, a refusal rejects that request's promise instead of going to the listener.
   */
  private isRequesting = false;
  private readonly unacked = new Map<number, UnackedDelivery>();

  constructor(
    public recipient: Recipient,
    private readonly connection: AmqpConnection,
    private readonly context: ConsumerContext,
    private readonly listener: ConsumerListener,
  ) {}

  get closed(): boolean {
    return !this.channel;
  }

  get hasRoom(): boolean {
    if (!this.current) return false;
    const { options, unacked } = this.current;
    return options.autoAck || options.prefetch === 0 || unacked < options.prefetch;
  }

  async open(name: string): Promise<void> {
    this.channel = await this.connection.openChannel(
      name,
      (model) => model.createChannel(),
      (refusal) => {
        if (refusal.reason?.kind === 'ack-timeout') this.onClosedByTimeout();
        this.releaseUnacked();
        if (!this.isRequesting) this.listener.onClose(refusal);
      },
    );
  }

  consume(options: ConsumeOptions): Promise<void> {
    const current: ReadRequest = { options, unacked: 0 };
    return this.request(options.queue, undefined, async (channel, queue) => {
      const settings = {
        noAck: options.autoAck,
        exclusive: options.exclusive,
        arguments: encodeTable(options.arguments),
      };
      await channel.prefetch(options.prefetch);
      this.current = current;
      // amqplib can hand over the first deliveries before the promise for consume-ok resolves.
      const begin = (tag: string): void => {
        if (current.tag !== undefined || this.current !== current) return;
        current.tag = tag;
        this.context.observer.addReader(options.queue, this, options.arguments);
        this.listener.onSubscribed();
      };
      const onMessage = (message: ConsumeMessage | null): void => {
        begin(message?.fields.consumerTag ?? '');
        if (message) this.receive(message, current);
        else if (this.context.observer.takesBackOverdue(options.queue))
          void this.onTimeoutOrDeletion(channel, current);
        else this.onCancelled();
      };
      begin((await channel.consume(queue, onMessage, settings)).consumerTag);
    });
  }

  get(options: ConsumeOptions): Promise<boolean> {
    return this.request(options.queue, false, async (channel, queue) => {
      // The broker would close the whole connection.
      throwIfViolated(
        validateGet(queue, this.context.topology.queues.get(options.queue)).find(
          ({ code }) => code === NOT_IMPLEMENTED,
        ),
      );
      const message = await channel.get(queue, { noAck: options.autoAck });
      if (message) this.receive(message, { options, unacked: 0 });
      this.context.observer.markUsed(options.queue);
      return message !== false;
    });
  }

  async cancel(): Promise<void> {
    const tag = this.current?.tag;
    // A cancel fails only if the channel has closed, which also ends the subscription.
    if (tag !== undefined) await this.channel?.cancel(tag).catch(() => undefined);
    // Without a subscription, the reply to a basic.get may be in transit.
    else if (this.isRequesting) await this.flush();
    this.unsubscribe();
  }

  rename(name: string): void {
    this.recipient = { ...this.recipient, consumer: name };
    for (const { copy } of this.unacked.values()) copy.holder = name;
  }

  settle(copyId: number, outcome: Outcome, method?: SettleMethod): void {
    const held = this.unacked.get(copyId);
    if (!held || !this.channel || this.connection.closed) return;
    // RabbitMQ 3 would close the whole connection.
    if (outcome !== 'ack' && held.copy.mirror.isStream && !this.context.topology.profile.streamAllowsReject)
      return this.listener.onClose(
        new Refusal(NOT_IMPLEMENTED, 'On RabbitMQ 3, a message of a stream can only be acked.', 'warren'),
      );
    this.unacked.delete(copyId);
    held.request.unacked--;
    if (outcome === 'ack') this.channel.ack(held.message);
    else if (method === 'nack') this.channel.nack(held.message, false, outcome === 'requeue');
    else this.channel.reject(held.message, outcome === 'requeue');
    this.context.observer.deliveries.recordSettlement(held.copy, this, outcome, {
      options: held.request.options,
      method,
    });
  }

  async close(): Promise<void> {
    // Closing would lose the messages in transit to an auto-ack consumer. Receive them first, so that the log
    // has them.
    if (this.current?.options.autoAck && this.current.tag !== undefined && !this.connection.closed)
      await this.cancel();
    const channel = this.channel;
    this.releaseUnacked();
    if (!this.connection.closed) await channel?.close().catch(() => undefined);
  }

  async flush(): Promise<void> {
    // Setting the prefetch to its current value makes a round trip and changes nothing.
    if (!this.connection.closed)
      await this.channel?.prefetch(this.current?.options.prefetch ?? 0).catch(() => undefined);
  }

  /** Ends the subscription because its queue has been deleted. */
  onCancelled(): void {
    if (!this.current) return;
    this.unsubscribe();
    this.listener.onCancel();
  }

  /** Logs the unacked messages as requeued, because the channel is closing. */
  releaseUnacked(): void {
    this.channel = undefined;
    for (const { copy } of this.unacked.values())
      this.context.observer.deliveries.recordSettlement(copy, this, 'channel-closed');
    this.unacked.clear();
    this.unsubscribe();
  }

  /** Handles basic.cancel from a queue that sends it for a consumer timeout as well as for its own deletion. */
  private async onTimeoutOrDeletion(channel: Channel, request: ReadRequest): Promise<void> {
    // The broker repeats the cancel at each later timeout. amqplib would forget the consumer, and then treat that as
    // a fatal error.
    Object.assign(channel, { unregisterConsumer: () => undefined });
    const timeout = this.timeoutOf(request);
    if (timeout.hasPassed) return void timeout.onNotice();
    // A cancel that comes too early for the timeout that Warren knows of may follow the node's own timeout.
    const { observer } = this.context;
    const isTimeout =
      timeout.isDue || (await observer.hasConsumers(request.options.queue).catch(() => false));
    if (this.current !== request) return;
    if (!isTimeout) return this.onCancelled();
    this.unsubscribe();
    if (timeout.onNotice()) return;
    // The late settlement has made the broker resume the subscription.
    this.listener.onTimeout?.([]);
    await channel.cancel(request.tag ?? '').catch(() => undefined);
  }

  private timeoutOf(request: ReadRequest): ConsumerTimeout {
    const { observer, topology } = this.context;
    const unacked = (): UnackedDelivery[] =>
      [...this.unacked.values()].filter((one) => one.request === request && !one.copy.mirror.deleted);
    return (request.timeout ??= new ConsumerTimeout(
      topology.profile,
      request.options.arguments,
      unacked,
      (copies) => {
        // They are never settled, because that would make the broker resume the subscription.
        for (const copy of copies) {
          this.unacked.delete(copy.copy);
          observer.deliveries.recordSettlement(copy, this, 'timeout');
        }
        if (this.channel) this.listener.onTimeout?.(copies.map(({ copy }) => copy));
      },
    ));
  }

  /** The broker cannot cancel a consumer that polls or has cancelled. If that times out, it closes the channel. */
  private onClosedByTimeout(): void {
    const [oldest] = this.unacked.values();
    this.channel = undefined;
    if (oldest && this.context.observer.takesBackOverdue(oldest.copy.mirror.name))
      this.timeoutOf(oldest.request).onNotice();
  }

  private async request<Result>(
    queue: string,
    ifClosed: Result,
    action: (channel: Channel, name: string) => Promise<Result>,
  ): Promise<Result> {
    this.isRequesting = true;
    try {
      const name = await this.context.resolveReadableQueue(queue);
      return this.channel ? await action(this.channel, name) : ifClosed;
    } catch (error) {
      await this.close();
      throw this.connection.toRunError(error);
    } finally {
      this.isRequesting = false;
    }
  }

  private receive(message: AmqpMessage, request: ReadRequest): void {
    const { queue, autoAck } = request.options;
    const { observer, names } = this.context;
    const arrival = decodeMessage(message, names.toDocumentName);
    observer.onDelivery(queue, arrival, this, autoAck, (copy) => {
      // The channel closed while this delivery was in transit, so the broker requeues it.
      if (!autoAck && !this.channel)
        return observer.deliveries.recordSettlement(copy, this, 'channel-closed');
      if (!autoAck) {
        request.unacked++;
        this.unacked.set(copy.copy, { copy, message, request, receivedAt: performance.now() });
      }
      const { content } = arrival;
      this.listener.onDelivery({
        message: copy.message.id,
        copy: copy.copy,
        requeueCount: copy.requeueCount,
        content,
      });
    });
  }

  private unsubscribe(): void {
    const ended = this.current;
    this.current = undefined;
    if (ended?.tag !== undefined) this.context.observer.removeReader(ended.options.queue, this);
  }
}
