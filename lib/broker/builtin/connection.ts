import { ConnectionLost } from '../broker-unavailable';
import type { Cancel } from '../clock';
import type { BrokerConnection } from '../connection';
import type { ConnectionLogger } from '../connection-logger';
import type { ConsumerChannel, ConsumerListener, Recipient } from '../consumer-channel';
import type { PublisherChannel, PublishMode } from '../publisher-channel';
import { BuiltinConsumerChannel } from './consumer-channel';
import { BuiltinPublisherChannel } from './publisher-channel';
import type { VhostContext } from './vhost-context';

/** A connection to the built-in broker. */
export class BuiltinConnection implements BrokerConnection {
  private readonly channels = new Set<BuiltinConsumerChannel | BuiltinPublisherChannel>();
  private readonly lossListeners = new Set<() => void>();
  private ended = false;

  constructor(
    readonly logger: ConnectionLogger,
    private readonly context: VhostContext,
    private readonly onEnd: () => void,
  ) {}

  onLost(listener: () => void): Cancel {
    this.lossListeners.add(listener);
    return () => this.lossListeners.delete(listener);
  }

  async openPublisher(name: string, mode: PublishMode): Promise<PublisherChannel> {
    return this.openChannel(name, (onClosed) => new BuiltinPublisherChannel(mode, this.context, onClosed));
  }

  async openConsumer(
    name: string,
    recipient: Recipient,
    listener: ConsumerListener,
  ): Promise<ConsumerChannel> {
    return this.openChannel(
      name,
      (onClosed) =>
        new BuiltinConsumerChannel(recipient, this.context.queues, this.context, listener, onClosed),
    );
  }

  async cut(): Promise<void> {
    const { queues, scheduler } = this.context;
    scheduler.runToCompletion(() => {
      for (const queue of queues.values()) queue.pauseDeliveries();
      this.end('lost');
      for (const queue of queues.values()) queue.resumeDeliveries();
    });
  }

  async close(): Promise<void> {
    this.end('closed');
  }

  end(state: 'closed' | 'lost'): void {
    if (this.ended) return;
    this.ended = true;
    this.logger.end(state);
    if (state === 'lost') for (const listener of this.lossListeners) listener();
    this.onEnd();
    for (const channel of this.channels) channel.closeSync();
  }

  private openChannel<Opened extends BuiltinConsumerChannel | BuiltinPublisherChannel>(
    name: string,
    create: (onClosed: () => void) => Opened,
  ): Opened {
    if (this.ended) throw new ConnectionLost('The connection has ended.');
    const logClosed = this.logger.addChannel(name);
    const channel = create(() => {
      this.channels.delete(channel);
      logClosed();
    });
    this.channels.add(channel);
    return channel;
  }
}
