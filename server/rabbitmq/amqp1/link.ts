import type {
  ConsumerChannel,
  ConsumerListener,
  Link,
  PublisherChannel,
  PublishMode,
  Recipient,
} from '@/lib/run/broker';
import type { Cancel } from '@/lib/run/clock';
import type { ConnectionRecord } from '@/lib/run/connection-record';
import type { LinkContext } from '../link';
import type { Amqp1Connection } from './connection';
import { Amqp1Receiver } from './receiver';
import { Amqp1Sender } from './sender';

/** The BrokerConnection of a producer or consumer that uses AMQP 1.0. */
export class Amqp1Link implements Link {
  readonly record: ConnectionRecord;
  private readonly receivers = new Set<Amqp1Receiver>();
  private readonly watchers = new Set<() => void>();

  constructor(
    private readonly connection: Amqp1Connection & { record: ConnectionRecord },
    private readonly version: string,
    private readonly context: LinkContext,
  ) {
    this.record = connection.record;
    connection.onLost = () => this.watchers.forEach((watcher) => watcher());
  }

  onLost(listener: () => void): Cancel {
    this.watchers.add(listener);
    return () => this.watchers.delete(listener);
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
