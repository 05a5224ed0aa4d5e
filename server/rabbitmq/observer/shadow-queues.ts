import type { Channel, ConsumeMessage } from 'amqplib';
import { Mutex } from '@/lib/broker/mutex';
import { Refusal } from '@/lib/broker/refusal';
import type { Binding } from '@/lib/document/schema';
import { isStandardType } from '@/lib/semantics/routing/match';
import type { Topology } from '@/lib/semantics/routing/topology';
import { encodeTable } from '../client/codec';
import type { VhostConnections } from '../client/vhost-connections';
import { SHADOW_PREFIX } from '../reserved-names';

/**
 * How long to wait for a marker: enough for it to follow a burst, without blocking the run forever if it is
 * lost.
 */
export const MARKER_TIMEOUT_MS = 5_000;

const EXCLUSIVE_QUEUE = { exclusive: true, durable: false, arguments: { 'x-queue-type': 'classic' } };

/** Another connection can delete this one. It goes by itself with its consumer, or a minute after a restart. */
const DELETABLE_QUEUE = {
  durable: true,
  autoDelete: true,
  arguments: { 'x-queue-type': 'classic', 'x-expires': 60_000 },
};

const isQueueLimit = (error: unknown): boolean =>
  error instanceof Refusal && error.reason?.kind === 'queue-limit';

export function describeNoShadows(vhost: string): string {
  return (
    `The limit on queues in vhost "${vhost}" leaves no room for the queues that Warren watches messages with. ` +
    'It works out from queue depths what enters each queue, so more events are marked as inferred.'
  );
}

/**
 * Manages a vhost's shadow queues. A shadow queue has the same bindings as a real queue, and Warren consumes
 * it immediately. It gets a message exactly when the real queue does, so it shows what enters that queue
 * without making any message routable. If the broker's limit on queues leaves no room, the vhost runs without any.
 */
export class ShadowQueues {
  private readonly names = new Map<string, string>();
  private readonly markerWaiters = new Map<string, () => void>();
  private readonly flushes = new Mutex();
  private channel?: Channel;
  private created = 0;
  private backgroundBindings = Promise.resolve();
  private isOff = false;
  /** The shadow queues whose connection was lost. */
  private readonly stranded = new Set<string>();

  constructor(
    private readonly topology: Topology,
    private readonly connections: Pick<VhostConnections, 'main' | 'connection'>,
    private readonly runTag: string,
    private readonly onDelivery: (queue: string, message: ConsumeMessage) => void,
    private readonly onTurnedOff: () => void,
  ) {}

  /**
   * Whether an exchange's bindings have shadow queues. A plugin's exchange may pick one binding, so a shadow queue
   * could take messages from the real queue.
   */
  covers(exchange: string): boolean {
    return !this.isOff && isStandardType(this.topology.exchanges.get(exchange)?.type ?? '');
  }

  /** Declares a queue. If the broker's limit on queues refuses it, the shadow queues give up their places. */
  async makeRoomFor<Result>(declare: () => Promise<Result>): Promise<Result> {
    try {
      return await declare();
    } catch (error) {
      if (!isQueueLimit(error)) throw error;
      await this.backgroundBindings;
      if (this.created === 0) throw error;
      await this.turnOff();
      return declare();
    }
  }

  /** Gives the destination's shadow queue the same binding, if the binding can have a shadow. */
  async bind(binding: Binding): Promise<void> {
    if (!this.applies(binding)) return;
    let name: string;
    try {
      name = this.names.get(binding.destination) ?? (await this.create(binding.destination));
    } catch (error) {
      if (!isQueueLimit(error)) throw error;
      return this.turnOff();
    }
    const { source, routing_key } = binding;
    await this.connections.main.call((channel) =>
      channel.bindQueue(name, source, routing_key, encodeTable(binding.arguments)),
    );
  }

  /** Like `bind`, but it does not wait. Use it only while no message can be missed. */
  bindInBackground(binding: Binding, onFailure: (error: unknown) => void): void {
    this.backgroundBindings = this.backgroundBindings.then(() => this.bind(binding)).catch(onFailure);
  }

  waitForBackgroundBindings(): Promise<void> {
    return this.backgroundBindings;
  }

  async unbind(binding: Binding): Promise<void> {
    if (!this.applies(binding)) return;
    const name = this.names.get(binding.destination);
    if (name === undefined) return;
    const { source, routing_key } = binding;
    await this.connections.main.call((channel) =>
      channel.unbindQueue(name, source, routing_key, encodeTable(binding.arguments)),
    );
  }

  async remove(queue: string): Promise<void> {
    await this.backgroundBindings;
    const name = this.names.get(queue);
    if (name === undefined) return;
    this.names.delete(queue);
    await this.connections.main.call((channel) => channel.deleteQueue(name));
  }

  /** Resolves when every message that was in transit to a shadow queue has been handled. */
  flush(): Promise<void> {
    return this.flushes.run(() => this.sendMarkers());
  }

  private async sendMarkers(): Promise<void> {
    // A marker, which is an empty message, leaves each shadow queue after all earlier messages.
    if (this.connections.connection.closed) return;
    const markers = [...this.names.values()].map(
      (name) =>
        new Promise<void>((resolve) => {
          const timer = setTimeout(resolve, MARKER_TIMEOUT_MS).unref();
          this.markerWaiters.set(name, () => {
            clearTimeout(timer);
            resolve();
          });
          this.channel?.sendToQueue(name, Buffer.alloc(0));
        }),
    );
    await Promise.all(markers);
    this.markerWaiters.clear();
  }

  /** After an outage, deletes the shadow queues that are left on a node that is down. */
  async deleteStranded(): Promise<void> {
    for (const name of this.stranded) {
      await this.connections.main.callIfExists((channel) => channel.deleteQueue(name));
      this.stranded.delete(name);
    }
  }

  /** Whether a shadow queue would stay bound if its node went down, and make the broker nack messages. */
  private get mayBeStranded(): boolean {
    return (
      this.topology.profile.keepsQueuesOfDeadNodes && this.connections.connection.address.peers.length > 0
    );
  }

  private applies({ source, destination, destination_type }: Binding): boolean {
    return destination_type === 'queue' && this.topology.queues.has(destination) && this.covers(source);
  }

  private async turnOff(): Promise<void> {
    if (this.isOff) return;
    this.isOff = true;
    await this.flush();
    const names = [...this.names.values()];
    this.names.clear();
    for (const name of names) await this.connections.main.call((channel) => channel.deleteQueue(name));
    this.onTurnedOff();
  }

  private async create(queue: string): Promise<string> {
    const name = `${SHADOW_PREFIX}${this.runTag}.${++this.created}`;
    const options = this.mayBeStranded ? DELETABLE_QUEUE : EXCLUSIVE_QUEUE;
    await this.connections.main.call((channel) => channel.assertQueue(name, options));
    this.channel ??= await this.openChannel();
    await this.channel.consume(
      name,
      (message) => {
        const isMarker = message?.fields.exchange === '';
        if (!message && this.names.get(queue) === name) this.names.delete(queue);
        if (!message || isMarker) this.markerWaiters.get(name)?.();
        else this.onDelivery(queue, message);
      },
      { noAck: true },
    );
    this.names.set(queue, name);
    return name;
  }

  private async openChannel(): Promise<Channel> {
    const channel = await this.connections.connection.openChannel(
      'watching what enters queues',
      (model) => model.createChannel(),
      (refusal) =>
        this.connections.connection.onLost?.(
          `The broker does not let Warren watch its queues: ${refusal.message}.`,
        ),
    );
    channel.on('close', () => {
      this.channel = undefined;
      if (this.mayBeStranded) for (const name of this.names.values()) this.stranded.add(name);
      this.names.clear();
      for (const release of this.markerWaiters.values()) release();
    });
    return channel;
  }
}
