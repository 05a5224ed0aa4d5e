import type { Channel, ChannelModel, ConsumeMessage } from 'amqplib';
import { watched } from './connection.js';
import { Delivery, isRequeue, type Outcome } from './delivery.js';
import { fail, isStopping, pause } from './lifetime.js';

/** The delay before requeueing, so that a failing handler does not cause a busy loop. */
const REQUEUE_DELAY_MS = 1_000;

export interface Consumer {
  name: string;
  queues: string[];
  prefetch: number;
  /** The number of competing instances. */
  instances?: number;
  exclusive?: boolean;
  arguments?: Record<string, unknown>;
  autostart?: boolean;
  handle(delivery: Delivery): Promise<Outcome>;
}

/** One instance of a consumer. It has its own channel, and handles one message at a time. */
export class Subscription {
  private readonly tags: string[] = [];
  private work = Promise.resolve();

  private constructor(
    private readonly channel: Channel,
    private readonly consumer: Consumer,
  ) {}

  static async open(connection: ChannelModel, consumer: Consumer): Promise<Subscription> {
    const subscription = new Subscription(watched(await connection.createChannel()), consumer);
    await subscription.channel.prefetch(consumer.prefetch);
    for (const queue of consumer.queues) await subscription.consume(queue);
    return subscription;
  }

  /** Finishes the current message. The broker requeues any other prefetched messages. */
  async close(): Promise<void> {
    for (const tag of this.tags) await this.channel.cancel(tag);
    await this.work;
    await this.channel.close();
  }

  private async consume(queue: string): Promise<void> {
    const onMessage = (message: ConsumeMessage | null): void => {
      if (!message) return fail(`The broker cancelled the consumer of ${JSON.stringify(queue)}.`);
      this.work = this.work.then(() => this.handle(new Delivery(queue, message))).catch(fail);
    };
    const options = { noAck: false, exclusive: this.consumer.exclusive, arguments: this.consumer.arguments };
    const { consumerTag } = await this.channel.consume(queue, onMessage, options);
    this.tags.push(consumerTag);
  }

  private async handle(delivery: Delivery): Promise<void> {
    if (isStopping()) return;
    const outcome = await this.consumer.handle(delivery).catch(async (error: unknown): Promise<Outcome> => {
      console.error('A handler failed:', error);
      await pause(REQUEUE_DELAY_MS);
      return 'requeue';
    });
    // template:if attempt
    delivery.remember(outcome);
    // template:end
    if (outcome === 'ack') this.channel.ack(delivery.message);
    else if (outcome === 'reject' || outcome === 'requeue') this.channel.reject(delivery.message, isRequeue(outcome));
    else this.channel.nack(delivery.message, false, isRequeue(outcome));
    const [name, text, key] = [this.consumer.name, delivery.text, delivery.key].map((it) => JSON.stringify(it));
    console.log(`${name} got ${text} with key ${key}: ${outcome}`);
  }
}
