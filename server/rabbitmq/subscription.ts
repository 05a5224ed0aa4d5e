import type { Channel, ConsumeMessage } from 'amqplib';
import type { Outcome } from '@/lib/document/schema';
import type { ConsumeOptions, ConsumerChannel, ConsumerListener } from '@/lib/run/broker';
import type { Connection } from './connection';
import type { QueueNames } from './names';
import type { Copy, Reader } from './observer/book';
import type { Observer } from './observer/observer';
import { decode, encodeTable, short } from './wire';

export interface SubscriptionContext {
  connection: Connection;
  observer: Observer;
  names: QueueNames;
  /** Throws a Refusal for a queue that the run may not read. */
  guard(queue: string): Promise<void>;
}

/** A consumer's channel on RabbitMQ. It tells the observer what it gets and settles. */
export class Subscription implements ConsumerChannel, Reader {
  private channel?: Channel;
  private current?: { tag?: string; options: ConsumeOptions; unacked: number };
  private readonly held = new Map<
    number,
    { copy: Copy; message: ConsumeMessage; under: { unacked: number } }
  >();

  constructor(
    public name: string,
    private readonly context: SubscriptionContext,
    private readonly listener: ConsumerListener,
  ) {}

  get hasRoom(): boolean {
    if (!this.current) return false;
    const { options, unacked } = this.current;
    return options.autoAck || options.prefetch === 0 || unacked < options.prefetch;
  }

  async consume(options: ConsumeOptions): Promise<void> {
    const { connection, observer, names } = this.context;
    const current: Subscription['current'] = { options, unacked: 0 };
    try {
      const queue = short(names.onBroker(options.queue), "queue's name");
      const settings = {
        noAck: options.autoAck,
        exclusive: options.exclusive,
        arguments: encodeTable(options.arguments),
      };
      await this.context.guard(options.queue);
      const channel = (this.channel ??= await connection.channel(
        (model) => model.createChannel(),
        (refusal) => {
          // A refused `consume` is reported by its own promise.
          const unprompted = !this.current || this.current.tag !== undefined;
          this.release();
          if (unprompted) this.listener.onClose(refusal);
        },
      ));
      await channel.prefetch(options.prefetch);
      this.current = current;
      // The first deliveries can be handed over before the promise of the reply has been heard.
      let told = false;
      const tell = (): void => {
        if (!told) this.listener.onSubscribed();
        told = true;
      };
      const onMessage = (message: ConsumeMessage | null): void => {
        tell();
        this.receive(message, current);
      };
      const reply = await channel.consume(queue, onMessage, settings);
      tell();
      current.tag = reply.consumerTag;
      observer.subscribed(options.queue, this);
    } catch (error) {
      await this.close();
      throw connection.translate(error);
    }
  }

  async cancel(): Promise<void> {
    const tag = this.current?.tag;
    // It can only fail because the channel has closed, which ends the subscription too.
    if (tag !== undefined) await this.channel?.cancel(tag).catch(() => undefined);
    this.unsubscribe();
  }

  rename(name: string): void {
    this.name = name;
    for (const { copy } of this.held.values()) copy.holder = name;
  }

  settle(number: number, outcome: Outcome): void {
    const held = this.held.get(number);
    if (!held || !this.channel || this.context.connection.closed) return;
    this.held.delete(number);
    held.under.unacked--;
    if (outcome === 'ack') this.channel.ack(held.message);
    else this.channel.reject(held.message, outcome === 'requeue');
    this.context.observer.ledger.settled(held.copy, outcome);
  }

  async close(): Promise<void> {
    const channel = this.channel;
    this.release();
    await channel?.close().catch(() => undefined);
  }

  async flush(): Promise<void> {
    // Setting the prefetch to what it is already makes a round trip and changes nothing.
    if (this.current) await this.channel?.prefetch(this.current.options.prefetch).catch(() => undefined);
  }

  private receive(message: ConsumeMessage | null, under: NonNullable<Subscription['current']>): void {
    if (!message) {
      this.unsubscribe();
      return this.listener.onCancel();
    }
    const { queue, autoAck } = under.options;
    const arrival = decode(message, this.context.names.label);
    const copy = this.context.observer.ledger.delivered(queue, arrival, this, autoAck);
    if (!autoAck) {
      under.unacked++;
      this.held.set(copy.copy, { copy, message, under });
    }
    const { content } = arrival;
    this.listener.onDelivery({ message: copy.message.id, copy: copy.copy, returns: copy.returns, content });
  }

  private unsubscribe(): void {
    const ended = this.current;
    this.current = undefined;
    if (ended?.tag !== undefined) this.context.observer.unsubscribed(ended.options.queue, this);
  }

  /** The channel is closing, and the broker takes back what it holds. */
  private release(): void {
    this.channel = undefined;
    for (const { copy } of this.held.values()) this.context.observer.ledger.settled(copy, 'channel-closed');
    this.held.clear();
    this.unsubscribe();
  }
}
