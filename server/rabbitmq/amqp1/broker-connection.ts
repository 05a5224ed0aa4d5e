import type { Cancel } from '@/lib/broker/clock';
import type { BrokerConnection } from '@/lib/broker/connection';
import type { ConnectionLogger } from '@/lib/broker/connection-logger';
import type { ConsumerChannel, ConsumerListener, Recipient } from '@/lib/broker/consumer-channel';
import type { PublisherChannel, PublishMode } from '@/lib/broker/publisher-channel';
import type { ChannelContext } from '../channels/channel-context';
import type { Amqp1Connection } from './connection';
import { Amqp1Receiver } from './receiver';
import { Amqp1Sender } from './sender';

/** The BrokerConnection of a producer or consumer that uses AMQP 1.0. */
export class Amqp1BrokerConnection implements BrokerConnection {
  readonly logger: ConnectionLogger;
  private readonly receivers = new Set<Amqp1Receiver>();
  private readonly lossListeners = new Set<() => void>();

  constructor(
    private readonly connection: Amqp1Connection & { logger: ConnectionLogger },
    private readonly version: string,
    private readonly context: ChannelContext,
  ) {
    this.logger = connection.logger;
    connection.onLost = () => this.lossListeners.forEach((listener) => listener());
  }

  onLost(listener: () => void): Cancel {
    this.lossListeners.add(listener);
    return () => this.lossListeners.delete(listener);
  }

  async openPublisher(name: string, mode: PublishMode): Promise<PublisherChannel> {
    return new Amqp1Sender(this.connection, name, mode === 'plain', this.version, this.context);
  }

  async openConsumer(
    name: string,
    recipient: Recipient,
    listener: ConsumerListener,
  ): Promise<ConsumerChannel> {
    const receiver = new Amqp1Receiver(
      this.connection,
      name,
      recipient,
      this.version,
      this.context,
      listener,
    );
    for (const old of this.receivers) if (old.closed) this.receivers.delete(old);
    this.receivers.add(receiver);
    return receiver;
  }

  async cut(): Promise<void> {
    // Outcomes that are already in the log must reach the broker before the cut.
    await Promise.all([...this.receivers].map((receiver) => receiver.flush()));
    this.connection.cut();
  }

  close(): Promise<void> {
    return this.connection.close();
  }
}
