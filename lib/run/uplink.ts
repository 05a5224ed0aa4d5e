import type { Protocol } from '../document/fields';
import { refOf } from '../document/identity';
import { limits } from '../document/limits';
import type { Fact } from '../trace/events';
import {
  BROKER_DOWN,
  ConnectionLost,
  Refusal,
  type ConsumerChannel,
  type ConsumerListener,
  type Link,
  type PublisherChannel,
  type PublishMode,
  type Recipient,
} from './broker';
import type { Cancel } from './clock';
import type { Stage } from './stage';

type Channel = ConsumerChannel | PublisherChannel;

/** How often an offline client checks whether its broker is back. */
const OUTAGE_POLL_MS = 200;

/** The producer or consumer that a RecoveringConnection belongs to. */
export interface Connected {
  readonly settings: { name: string; vhost: string; reconnect_ms: number; protocol: Protocol };
  /** The client's channels are gone, and it must not use them again. */
  onLost(): void;
  onBack(): Promise<void>;
}

/**
 * A client's connection to the broker, opened on first use and reopened `reconnect_ms` after it is lost. It
 * also watches the connections of the exclusive queues that the client reads, and losing any of them takes
 * the client offline.
 */
export class Uplink {
  private own?: Promise<Link>;
  private readonly links = new Map<Link, Cancel>();
  private readonly channels = new Set<Channel>();
  private cancelReturn?: Cancel;
  /**
   * Increases whenever the connections are dropped, so that anything still being opened is recognised as
   * stale.
   */
  private era = 0;

  constructor(
    private readonly stage: Stage,
    private readonly kind: 'producer' | 'consumer',
    private readonly node: Connected,
    /**
     * Set for a producer's target in another vhost. Losing such a connection does not log the producer as
     * disconnected.
     */
    private readonly away?: string,
  ) {}

  get vhost(): string {
    return this.away ?? this.node.settings.vhost;
  }

  get offline(): boolean {
    return this.cancelReturn !== undefined;
  }

  async connect(queue?: string): Promise<Link> {
    const { era, kind, node } = this;
    const unreachable = (error: unknown): never => {
      const isLost =
        error instanceof ConnectionLost || (error instanceof Refusal && error.code === BROKER_DOWN);
      if (!isLost) throw error;
      if (era === this.era && !this.offline) this.stage.errands.soon(this.lose('broker'));
      throw new ConnectionLost(error.message);
    };
    const host = await this.stage.broker.vhost(this.vhost).catch(unreachable);
    this.requireEra(era);
    const owner = queue === undefined ? undefined : host.ownerOf(queue);
    const link = await (owner ??
      (this.own ??= host
        .connect(refOf(kind, node.settings), node.settings.protocol)
        .catch((error: unknown) => {
          this.own = undefined;
          return unreachable(error);
        })));
    this.requireEra(era);
    if (!this.links.has(link))
      this.links.set(
        link,
        link.onLost(() => {
          const leave = this.lose('broker');
          this.stage.errands.soon(leave);
        }),
      );
    return link;
  }

  async openPublisher(name: string, mode: PublishMode): Promise<PublisherChannel> {
    for (const old of this.channels) if (old.closed) this.channels.delete(old);
    return this.keep(this.era, (await this.connect()).openPublisher(name, mode));
  }

  async openConsumer(
    queue: string,
    name: string,
    recipient: Recipient,
    listener: ConsumerListener,
  ): Promise<ConsumerChannel> {
    return this.keep(this.era, (await this.connect(queue)).openConsumer(name, recipient, listener));
  }

  async release(channel: Channel | undefined): Promise<void> {
    if (channel && this.channels.delete(channel)) await channel.close();
  }

  async renamed(): Promise<void> {
    (await this.own)?.record.passTo(refOf(this.kind, this.node.settings));
  }

  async cut(): Promise<void> {
    if (this.offline) return;
    const links = [...this.links.keys()];
    const leave = this.lose('cut');
    for (const link of links) await link.cut();
    await leave();
  }

  /** Closes the connection normally, and does not reconnect. */
  async close(): Promise<void> {
    const wasOffline = this.offline;
    this.cancelReturn?.();
    this.cancelReturn = undefined;
    if (wasOffline)
      this.tell({ type: 'reconnected', ...refOf(this.kind, this.node.settings), cancelled: true });
    await this.letGo()();
  }

  private tell(fact: Fact): void {
    if (this.away === undefined) this.stage.emit(fact);
  }

  private requireEra(era: number): void {
    if (era !== this.era || this.offline) throw new ConnectionLost('The node has lost its connection.');
  }

  private async keep<Opened extends Channel>(era: number, opening: Promise<Opened>): Promise<Opened> {
    const channel = await opening;
    if (era !== this.era) await channel.close();
    this.requireEra(era);
    this.channels.add(channel);
    return channel;
  }

  /**
   * Forgets all connections and channels immediately. Returns a function that closes those that are still
   * open.
   */
  private letGo(): () => Promise<void> {
    const [own, channels] = [this.own, [...this.channels]];
    this.era++;
    this.own = undefined;
    this.channels.clear();
    for (const stopWatching of this.links.values()) stopWatching();
    this.links.clear();
    return async () => {
      for (const channel of channels) await channel.close();
      await (await own?.catch(() => undefined))?.close();
    };
  }

  private lose(cause: 'cut' | 'broker'): () => Promise<void> {
    const { reconnect_ms: ms } = this.node.settings;
    const leave = this.letGo();
    this.comeBackIn(ms);
    this.tell({ type: 'disconnected', ...refOf(this.kind, this.node.settings), cause, ms });
    this.node.onLost();
    return leave;
  }

  private comeBackIn(ms: number): void {
    this.cancelReturn = this.stage.errands.later(ms, async () => {
      if (this.stage.editing) return this.comeBackIn(limits.shortestPollMs);
      if (this.stage.broker.estate?.isDown(this.vhost)) return this.comeBackIn(OUTAGE_POLL_MS);
      this.cancelReturn = undefined;
      this.tell({ type: 'reconnected', ...refOf(this.kind, this.node.settings) });
      await this.node.onBack();
    });
  }
}
