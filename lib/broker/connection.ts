import type { Cancel } from './clock';
import type { ConnectionLogger } from './connection-logger';
import type { ConsumerListener, Recipient, ConsumerChannel } from './consumer-channel';
import type { PublishMode, PublisherChannel } from './publisher-channel';

/**
 * The connection of a producer, a consumer or an exclusive queue. After it ends, calls throw ConnectionLost.
 */
export interface BrokerConnection {
  readonly logger: ConnectionLogger;
  /**
   * Calls the listener when the connection is cut or lost, before the broker requeues its unacked messages.
   */
  onLost(listener: () => void): Cancel;
  openPublisher(name: string, mode: PublishMode): Promise<PublisherChannel>;
  openConsumer(name: string, recipient: Recipient, listener: ConsumerListener): Promise<ConsumerChannel>;
  /** Drops the connection without AMQP's closing handshake, as a network failure would. */
  cut(): Promise<void>;
  close(): Promise<void>;
}
