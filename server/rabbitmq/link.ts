import {
  ConnectionLost,
  type ConsumerChannel,
  type ConsumerListener,
  type Link,
  type PublisherChannel,
  type PublishMode,
  type Recipient,
} from '@/lib/run/broker';
import type { Cancel } from '@/lib/run/clock';
import type { ConnectionRecord } from '@/lib/run/connection-record';
import { Caller } from './caller';
import type { Connection } from './connection';
import { Publisher, type PublisherContext } from './publisher';
import { Subscription, type SubscriptionContext } from './subscription';

export type LinkContext = PublisherContext & SubscriptionContext;

/** The BrokerConnection of a producer, a consumer or an exclusive queue, over AMQP 0-9-1. */
export class RabbitLink implements Link {
  readonly record: ConnectionRecord;
  /** For calls about the exclusive queue that this connection owns. */
  readonly caller: Caller;
  private readonly subscriptions = new Set<Subscription>();
  private readonly watchers = new Set<() => void>();
  private aftermath?: Promise<void>;

  /** `cleanUpAfterLoss` is called when the connection is lost, and `cut` waits for it. */
  constructor(
    readonly connection: Connection & { record: ConnectionRecord },
    private readonly context: LinkContext,
    onGone?: () => Promise<void>,
  ) {
    this.record = connection.record;
    this.caller = new Caller('declaring and counting', () => connection);
    connection.onLost = () => {
      for (const watcher of this.watchers) watcher();
      this.aftermath = onGone?.();
      for (const subscription of this.subscriptions) subscription.release();
    };
  }

  onLost(listener: () => void): Cancel {
    this.watchers.add(listener);
    return () => this.watchers.delete(listener);
  }

  openPublisher(name: string, mode: PublishMode): Promise<PublisherChannel> {
    return Publisher.open(this.connection, name, mode, this.context);
  }

  async openConsumer(
    name: string,
    recipient: Recipient,
    listener: ConsumerListener,
  ): Promise<ConsumerChannel> {
    const subscription = new Subscription(recipient, this.connection, this.context, listener);
    await subscription.open(name);
    if (this.connection.closed) throw new ConnectionLost('The connection has ended.');
    for (const old of this.subscriptions) if (old.closed) this.subscriptions.delete(old);
    this.subscriptions.add(subscription);
    return subscription;
  }

  async cut(): Promise<void> {
    // Acks that are already in the log must reach the broker before the cut.
    await Promise.all([...this.subscriptions].map((subscription) => subscription.flush()));
    this.connection.cut();
    await this.aftermath;
  }

  async close(): Promise<void> {
    for (const subscription of this.subscriptions) subscription.cancelled();
    for (const subscription of this.subscriptions) subscription.release();
    await this.connection.close();
  }
}
