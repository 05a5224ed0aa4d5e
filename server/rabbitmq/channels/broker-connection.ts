import { ConnectionLost } from '@/lib/broker/broker-unavailable';
import type { Cancel } from '@/lib/broker/clock';
import type { BrokerConnection } from '@/lib/broker/connection';
import type { ConnectionLogger } from '@/lib/broker/connection-logger';
import type { ConsumerChannel, ConsumerListener, Recipient } from '@/lib/broker/consumer-channel';
import type { PublisherChannel, PublishMode } from '@/lib/broker/publisher-channel';
import type { AmqpConnection } from '../client/connection';
import { RpcChannel } from '../client/rpc-channel';
import type { ChannelContext } from './channel-context';
import { RabbitConsumerChannel } from './consumer-channel';
import { RabbitPublisherChannel } from './publisher-channel';

/** The BrokerConnection of a producer, a consumer or an exclusive queue, over AMQP 0-9-1. */
export class AmqpBrokerConnection implements BrokerConnection {
  readonly logger: ConnectionLogger;
  /** For calls about the exclusive queue that this connection owns. */
  readonly rpc: RpcChannel;
  private readonly consumerChannels = new Set<RabbitConsumerChannel>();
  private readonly lossListeners = new Set<() => void>();
  private cleanup?: Promise<void>;

  /** `cleanUpAfterLoss` is called when the connection is lost, and `cut` waits for it. */
  constructor(
    readonly connection: AmqpConnection & { logger: ConnectionLogger },
    private readonly context: ChannelContext,
    cleanUpAfterLoss?: () => Promise<void>,
  ) {
    this.logger = connection.logger;
    this.rpc = new RpcChannel('declaring and counting', () => connection);
    connection.onLost = () => {
      for (const listener of this.lossListeners) listener();
      this.cleanup = cleanUpAfterLoss?.();
      for (const channel of this.consumerChannels) channel.releaseUnacked();
    };
  }

  onLost(listener: () => void): Cancel {
    this.lossListeners.add(listener);
    return () => this.lossListeners.delete(listener);
  }

  openPublisher(name: string, mode: PublishMode): Promise<PublisherChannel> {
    return RabbitPublisherChannel.open(this.connection, name, mode, this.context);
  }

  async openConsumer(
    name: string,
    recipient: Recipient,
    listener: ConsumerListener,
  ): Promise<ConsumerChannel> {
    const channel = new RabbitConsumerChannel(recipient, this.connection, this.context, listener);
    await channel.open(name);
    if (this.connection.closed) throw new ConnectionLost('The connection has ended.');
    for (const old of this.consumerChannels) if (old.closed) this.consumerChannels.delete(old);
    this.consumerChannels.add(channel);
    return channel;
  }

  async cut(): Promise<void> {
    // Acks that are already in the log must reach the broker before the cut.
    await Promise.all([...this.consumerChannels].map((channel) => channel.flush()));
    this.connection.cut();
    await this.cleanup;
  }

  async close(): Promise<void> {
    for (const channel of this.consumerChannels) channel.onCancelled();
    for (const channel of this.consumerChannels) channel.releaseUnacked();
    await this.connection.close();
  }
}
