import {
  ConnectionLost,
  type ConsumerChannel,
  type ConsumerListener,
  type Link,
  type PublisherChannel,
  type PublishMode,
  type Recipient,
} from '../run/broker';
import type { Cancel } from '../run/clock';
import type { ConnectionRecord } from '../run/connection-record';
import { BuiltinChannel } from './channel';
import { BuiltinPublisher, type Switchboard } from './publisher';

/** A connection to the built-in broker. */
export class BuiltinLink implements Link {
  private readonly channels = new Set<BuiltinChannel | BuiltinPublisher>();
  private readonly watchers = new Set<() => void>();
  private ended = false;

  constructor(
    readonly record: ConnectionRecord,
    private readonly board: Switchboard,
    private readonly onEnd: () => void,
  ) {}

  onLost(listener: () => void): Cancel {
    this.watchers.add(listener);
    return () => this.watchers.delete(listener);
  }

  async openPublisher(name: string, mode: PublishMode): Promise<PublisherChannel> {
    return this.open(name, (onShut) => new BuiltinPublisher(mode, this.board, onShut));
  }

  async openConsumer(
    name: string,
    recipient: Recipient,
    listener: ConsumerListener,
  ): Promise<ConsumerChannel> {
    return this.open(
      name,
      (onShut) => new BuiltinChannel(recipient, this.board.queues, this.board, listener, onShut),
    );
  }

  async cut(): Promise<void> {
    const { queues, post } = this.board;
    post.act(() => {
      for (const queue of queues.values()) queue.freeze();
      this.end('lost');
      for (const queue of queues.values()) queue.thaw();
    });
  }

  async close(): Promise<void> {
    this.end('closed');
  }

  end(state: 'closed' | 'lost'): void {
    if (this.ended) return;
    this.ended = true;
    this.record.end(state);
    if (state === 'lost') for (const watcher of this.watchers) watcher();
    this.onEnd();
    for (const channel of this.channels) channel.shut();
  }

  private open<Opened extends BuiltinChannel | BuiltinPublisher>(
    name: string,
    make: (onShut: () => void) => Opened,
  ): Opened {
    if (this.ended) throw new ConnectionLost('The connection has ended.');
    const noteClosed = this.record.addChannel(name);
    const channel = make(() => {
      this.channels.delete(channel);
      noteClosed();
    });
    this.channels.add(channel);
    return channel;
  }
}
