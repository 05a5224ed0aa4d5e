import type { Channel, ConsumeMessage, Message as AmqpMessage } from 'amqplib';
import { objectionsToGet } from '@/lib/checks/objections/consumer';
import type { Outcome } from '@/lib/document/schema';
import {
  NOT_IMPLEMENTED,
  Refusal,
  refuseIf,
  type ConsumeOptions,
  type ConsumerChannel,
  type ConsumerListener,
  type Recipient,
} from '@/lib/run/broker';
import type { Connection } from './connection';
import type { Objects } from './objects';
import type { Copy, Reader } from './observer/book';
import type { Observer } from './observer/observer';
import { decode, encodeTable } from './wire';

export interface SubscriptionContext {
  observer: Observer;
  objects: Objects;
  /** Returns the broker's name for a queue. Throws a Refusal if the run may not read that queue. */
  readable(queue: string): Promise<string>;
}

/** One basic.consume, or one basic.get. */
interface Request {
  tag?: string;
  options: ConsumeOptions;
  unacked: number;
}

/** A consumer's AMQP 0-9-1 channel. It reports each delivery, ack, reject and requeue to the observer. */
export class Subscription implements ConsumerChannel, Reader {
  private channel?: Channel;
  private current?: Request;
  /**
   * While a request is pending, a refusal rejects that request's promise instead of going to the listener.
   */
  private isAsking = false;
  private readonly held = new Map<number, { copy: Copy; message: AmqpMessage; under: Request }>();

  constructor(
    public recipient: Recipient,
    private readonly connection: Connection,
    private readonly context: SubscriptionContext,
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
    this.channel = await this.connection.channel(
      name,
      (model) => model.createChannel(),
      (refusal) => {
        this.release();
        if (!this.isAsking) this.listener.onClose(refusal);
      },
    );
  }

  consume(options: ConsumeOptions): Promise<void> {
    const current: Request = { options, unacked: 0 };
    return this.ask(options.queue, undefined, async (channel, queue) => {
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
        this.context.observer.subscribed(options.queue, this, options.arguments);
        this.listener.onSubscribed();
      };
      const onMessage = (message: ConsumeMessage | null): void => {
        begin(message?.fields.consumerTag ?? '');
        if (message) this.receive(message, current);
        else this.cancelled();
      };
      begin((await channel.consume(queue, onMessage, settings)).consumerTag);
    });
  }

  get(options: ConsumeOptions): Promise<boolean> {
    return this.ask(options.queue, false, async (channel, queue) => {
      // The broker would close the whole connection.
      refuseIf(
        objectionsToGet(queue, this.context.objects.topology.queues.get(options.queue)).find(
          ({ code }) => code === NOT_IMPLEMENTED,
        ),
      );
      const message = await channel.get(queue, { noAck: options.autoAck });
      if (message) this.receive(message, { options, unacked: 0 });
      this.context.observer.used(options.queue);
      return message !== false;
    });
  }

  async cancel(): Promise<void> {
    const tag = this.current?.tag;
    // A cancel fails only if the channel has closed, which also ends the subscription.
    if (tag !== undefined) await this.channel?.cancel(tag).catch(() => undefined);
    // Without a subscription, the reply to a basic.get may be in transit.
    else if (this.isAsking) await this.flush();
    this.unsubscribe();
  }

  rename(name: string): void {
    this.recipient = { ...this.recipient, consumer: name };
    for (const { copy } of this.held.values()) copy.holder = name;
  }

  settle(number: number, outcome: Outcome): void {
    const held = this.held.get(number);
    if (!held || !this.channel || this.connection.closed) return;
    // RabbitMQ 3 would close the whole connection.
    if (outcome !== 'ack' && held.copy.book.isStream && parseInt(this.connection.version) < 4)
      return this.listener.onClose(
        new Refusal(NOT_IMPLEMENTED, 'On RabbitMQ 3, a message of a stream can only be acked.', 'warren'),
      );
    this.held.delete(number);
    held.under.unacked--;
    if (outcome === 'ack') this.channel.ack(held.message);
    else this.channel.reject(held.message, outcome === 'requeue');
    this.context.observer.ledger.settled(held.copy, outcome);
  }

  async close(): Promise<void> {
    // Closing would lose the messages in transit to an auto-ack consumer. Receive them first, so that the log
    // has them.
    if (this.current?.options.autoAck && this.current.tag !== undefined && !this.connection.closed)
      await this.cancel();
    const channel = this.channel;
    this.release();
    if (!this.connection.closed) await channel?.close().catch(() => undefined);
  }

  async flush(): Promise<void> {
    // Setting the prefetch to its current value makes a round trip and changes nothing.
    if (!this.connection.closed)
      await this.channel?.prefetch(this.current?.options.prefetch ?? 0).catch(() => undefined);
  }

  /** Ends the subscription because its queue has been deleted. */
  cancelled(): void {
    if (!this.current) return;
    this.unsubscribe();
    this.listener.onCancel();
  }

  /** Logs the unacked messages as requeued, because the channel is closing. */
  release(): void {
    this.channel = undefined;
    for (const { copy } of this.held.values()) this.context.observer.ledger.settled(copy, 'channel-closed');
    this.held.clear();
    this.unsubscribe();
  }

  private async ask<Result>(
    queue: string,
    ifClosed: Result,
    action: (channel: Channel, name: string) => Promise<Result>,
  ): Promise<Result> {
    this.isAsking = true;
    try {
      const name = await this.context.readable(queue);
      return this.channel ? await action(this.channel, name) : ifClosed;
    } catch (error) {
      await this.close();
      throw this.connection.translate(error);
    } finally {
      this.isAsking = false;
    }
  }

  private receive(message: AmqpMessage, under: Request): void {
    const { queue, autoAck } = under.options;
    const { observer, objects } = this.context;
    const arrival = decode(message, objects.names.label);
    observer.delivered(queue, arrival, this, autoAck, (copy) => {
      // The channel closed while this delivery was in transit, so the broker requeues it.
      if (!autoAck && !this.channel) return observer.ledger.settled(copy, 'channel-closed');
      if (!autoAck) {
        under.unacked++;
        this.held.set(copy.copy, { copy, message, under });
      }
      const { content } = arrival;
      this.listener.onDelivery({ message: copy.message.id, copy: copy.copy, returns: copy.returns, content });
    });
  }

  private unsubscribe(): void {
    const ended = this.current;
    this.current = undefined;
    if (ended?.tag !== undefined) this.context.observer.unsubscribed(ended.options.queue, this);
  }
}
