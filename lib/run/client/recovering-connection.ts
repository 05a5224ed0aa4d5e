import { ConnectionLost } from '@/lib/broker/broker-unavailable';
import type { Cancel } from '@/lib/broker/clock';
import type { BrokerConnection } from '@/lib/broker/connection';
import type { ConsumerChannel, ConsumerListener, Recipient } from '@/lib/broker/consumer-channel';
import type { PublisherChannel, PublishMode } from '@/lib/broker/publisher-channel';
import { BROKER_DOWN, Refusal } from '@/lib/broker/refusal';
import type { Protocol } from '@/lib/document/fields';
import { refOf } from '@/lib/document/identity';
import { limits } from '@/lib/document/limits';
import type { EventPayload } from '@/lib/events/event-types';
import type { RunContext } from '../run-context';

type Channel = ConsumerChannel | PublisherChannel;

/** How often an offline client checks whether its broker is back. */
const OUTAGE_POLL_MS = 200;

/** The producer or consumer that a RecoveringConnection belongs to. */
export interface ConnectionOwner {
  readonly settings: { name: string; vhost: string; reconnect_ms: number; protocol: Protocol };
  /** The client's channels are gone, and it must not use them again. */
  onLost(): void;
  onReconnected(): Promise<void>;
}

/**
 * A client's connection to the broker, opened on first use and reopened `reconnect_ms` after it is lost. It
 * also watches the connections of the exclusive queues that the client reads, and losing any of them takes
 * the client offline.
 */
export class RecoveringConnection {
  private ownConnection?: Promise<BrokerConnection>;
  private readonly watched = new Map<BrokerConnection, Cancel>();
  private readonly channels = new Set<Channel>();
  private cancelReconnect?: Cancel;
  /**
   * Increases whenever the connections are dropped, so that anything still being opened is recognised as
   * stale.
   */
  private generation = 0;

  constructor(
    private readonly context: RunContext,
    private readonly kind: 'producer' | 'consumer',
    private readonly client: ConnectionOwner,
    /**
     * Set for a producer's target in another vhost. Losing such a connection does not log the producer as
     * disconnected.
     */
    private readonly otherVhost?: string,
  ) {}

  get vhost(): string {
    return this.otherVhost ?? this.client.settings.vhost;
  }

  get isOffline(): boolean {
    return this.cancelReconnect !== undefined;
  }

  async connect(queue?: string): Promise<BrokerConnection> {
    const { generation, kind, client } = this;
    const onConnectError = (error: unknown): never => {
      const isLost =
        error instanceof ConnectionLost || (error instanceof Refusal && error.code === BROKER_DOWN);
      if (!isLost) throw error;
      if (generation === this.generation && !this.isOffline)
        this.context.tasks.runSoon(this.goOffline('broker'));
      throw new ConnectionLost(error.message);
    };
    const virtualHost = await this.context.broker.vhost(this.vhost).catch(onConnectError);
    this.requireGeneration(generation);
    const exclusiveConnection = queue === undefined ? undefined : virtualHost.exclusiveConnectionOf(queue);
    const connection = await (exclusiveConnection ??
      (this.ownConnection ??= virtualHost
        .connect(refOf(kind, client.settings), client.settings.protocol)
        .catch((error: unknown) => {
          this.ownConnection = undefined;
          return onConnectError(error);
        })));
    this.requireGeneration(generation);
    if (!this.watched.has(connection))
      this.watched.set(
        connection,
        connection.onLost(() => {
          const closeRemaining = this.goOffline('broker');
          this.context.tasks.runSoon(closeRemaining);
        }),
      );
    return connection;
  }

  async openPublisher(name: string, mode: PublishMode): Promise<PublisherChannel> {
    for (const old of this.channels) if (old.closed) this.channels.delete(old);
    return this.trackChannel(this.generation, (await this.connect()).openPublisher(name, mode));
  }

  async openConsumer(
    queue: string,
    name: string,
    recipient: Recipient,
    listener: ConsumerListener,
  ): Promise<ConsumerChannel> {
    return this.trackChannel(
      this.generation,
      (await this.connect(queue)).openConsumer(name, recipient, listener),
    );
  }

  async closeChannel(channel: Channel | undefined): Promise<void> {
    if (channel && this.channels.delete(channel)) await channel.close();
  }

  async logRename(): Promise<void> {
    (await this.ownConnection)?.logger.setOwner(refOf(this.kind, this.client.settings));
  }

  async cut(): Promise<void> {
    if (this.isOffline) return;
    const connections = [...this.watched.keys()];
    const closeRemaining = this.goOffline('cut');
    for (const connection of connections) await connection.cut();
    await closeRemaining();
  }

  /** Closes the connection normally, and does not reconnect. */
  async close(): Promise<void> {
    const wasOffline = this.isOffline;
    this.cancelReconnect?.();
    this.cancelReconnect = undefined;
    if (wasOffline)
      this.log({ type: 'reconnected', ...refOf(this.kind, this.client.settings), cancelled: true });
    await this.detachAll()();
  }

  private log(payload: EventPayload): void {
    if (this.otherVhost === undefined) this.context.emit(payload);
  }

  private requireGeneration(generation: number): void {
    if (generation !== this.generation || this.isOffline)
      throw new ConnectionLost('The node has lost its connection.');
  }

  private async trackChannel<Opened extends Channel>(
    generation: number,
    opening: Promise<Opened>,
  ): Promise<Opened> {
    const channel = await opening;
    if (generation !== this.generation) await channel.close();
    this.requireGeneration(generation);
    this.channels.add(channel);
    return channel;
  }

  /**
   * Forgets all connections and channels immediately. Returns a function that closes those that are still
   * open.
   */
  private detachAll(): () => Promise<void> {
    const [ownConnection, channels] = [this.ownConnection, [...this.channels]];
    this.generation++;
    this.ownConnection = undefined;
    this.channels.clear();
    for (const stopWatching of this.watched.values()) stopWatching();
    this.watched.clear();
    return async () => {
      for (const channel of channels) await channel.close();
      await (await ownConnection?.catch(() => undefined))?.close();
    };
  }

  private goOffline(cause: 'cut' | 'broker'): () => Promise<void> {
    const { reconnect_ms: ms } = this.client.settings;
    const closeRemaining = this.detachAll();
    this.scheduleReconnect(ms);
    this.log({ type: 'disconnected', ...refOf(this.kind, this.client.settings), cause, ms });
    this.client.onLost();
    return closeRemaining;
  }

  private scheduleReconnect(ms: number): void {
    this.cancelReconnect = this.context.tasks.runAfter(ms, async () => {
      if (this.context.isApplying) return this.scheduleReconnect(limits.shortestPollMs);
      if (this.context.broker.remote?.isDown(this.vhost)) return this.scheduleReconnect(OUTAGE_POLL_MS);
      this.cancelReconnect = undefined;
      this.log({ type: 'reconnected', ...refOf(this.kind, this.client.settings) });
      await this.client.onReconnected();
    });
  }
}
