import type { Channel, ConsumeMessage } from 'amqplib';
import { Mutex } from '@/lib/broker/mutex';
import { NOT_IMPLEMENTED, Refusal } from '@/lib/broker/refusal';
import { brokerProfile } from '@/lib/semantics/version-profile';
import { decodeTrace, type Arrival } from '../client/codec';
import type { VhostConnections } from '../client/vhost-connections';
import { SHADOW_PREFIX } from '../reserved-names';
import { MARKER_TIMEOUT_MS } from './shadow-queues';

const TRACE_EXCHANGE = 'amq.rabbitmq.trace';

export function tracingBreaksReplies(version: string): boolean {
  return brokerProfile(version).tracingBreaksReplies;
}

export function directReplyConflict(): Refusal {
  const message =
    'Before RabbitMQ 3.13.5, direct reply-to crashes while the firehose is on, and Warren needs that to see other ' +
    "applications and plugins' exchanges. Use a reply queue.";
  return new Refusal(NOT_IMPLEMENTED, message, 'warren');
}

/** The firehose's record of one publish or one delivery. */
export interface Trace {
  arrival: Arrival;
  user: string;
  connection: string;
  /** For a publish, every queue that it was routed to. For a delivery, the queue that it came from. */
  queues: string[];
  isDelivery: boolean;
  /** Only shadow queues got the message, because the real queues or their bindings have been removed. */
  isShadowOnly: boolean;
}

/**
 * Reads the firehose, RabbitMQ's trace of every publish and delivery in a vhost. It shows what shadow queues
 * cannot: external clients, and the routing of a plugin's exchange.
 * A message can arrive before its own trace. So an unexpected arrival is deferred until a marker (an empty
 * message) has passed through the trace queue.
 */
export class Firehose {
  /**
   * The firehoses of the vhosts that shovel into this vhost. A shovelled message can overtake its trace there
   * too.
   */
  readonly upstream: Firehose[] = [];
  private channel?: Channel;
  private queue = '';
  private queueOwner?: unknown;
  private declaredQueues = 0;
  private readonly mutex = new Mutex();
  private readonly markerWaiters: (() => void)[] = [];
  private deferred: (() => void)[] = [];
  private runningDeferred?: Promise<void>;

  constructor(
    private readonly connections: Pick<VhostConnections, 'main' | 'connection'>,
    private readonly runTag: string,
    private readonly toDocumentName: (queue: string) => string,
    private readonly onTrace: (trace: Trace) => Promise<void> | void,
    private readonly onFailure: (error: unknown) => void,
  ) {}

  get isOn(): boolean {
    return this.channel !== undefined;
  }

  async start(keys: string[]): Promise<void> {
    const { connection, main } = this.connections;
    // A lost connection's queue may still be locked, so each connection has its own.
    if (this.queueOwner !== connection)
      this.queue = `${SHADOW_PREFIX}${this.runTag}.traces.${++this.declaredQueues}`;
    this.queueOwner = connection;
    await main.call(async (channel) => {
      await channel.assertQueue(this.queue, {
        exclusive: true,
        durable: false,
        arguments: { 'x-queue-type': 'classic' },
      });
      for (const key of keys) await channel.bindQueue(this.queue, TRACE_EXCHANGE, key);
    });
    if (this.channel) return;
    const channel = await connection.openChannel(
      'reading the firehose',
      (model) => model.createChannel(),
      this.onFailure,
    );
    channel.on('close', () => {
      this.channel = undefined;
      for (const runDeferred of this.markerWaiters.splice(0)) runDeferred();
    });
    const onMessage = (message: ConsumeMessage | null): void =>
      void (message && this.mutex.run(() => this.handleMessage(message)).catch(this.onFailure));
    await channel.consume(this.queue, onMessage, { noAck: true });
    this.channel = channel;
  }

  /**
   * Runs `action` immediately if `isExpected` returns true, and otherwise after the pending traces. Actions
   * keep their order.
   */
  runWhenTraced(isExpected: () => boolean, action: () => void): void {
    if (!this.runningDeferred && ((!this.channel && !this.upstream.some(({ isOn }) => isOn)) || isExpected()))
      return action();
    this.deferred.push(action);
    this.runningDeferred ??= this.runDeferred().catch(this.onFailure);
  }

  /** Resolves when all pending traces and all deferred actions have been handled. */
  async flush(): Promise<void> {
    await this.waitForMarker();
    await this.runningDeferred;
  }

  async flushUpstream(): Promise<void> {
    await Promise.all(this.upstream.filter((other) => other !== this).map((other) => other.waitForMarker()));
  }

  private async runDeferred(): Promise<void> {
    const actions = this.deferred.splice(0);
    await this.flushUpstream();
    await this.waitForMarker();
    for (const action of actions) action();
    this.runningDeferred = this.deferred.length > 0 ? this.runDeferred().catch(this.onFailure) : undefined;
  }

  private waitForMarker(): Promise<void> {
    return new Promise((resolve) => {
      if (!this.channel || this.connections.connection.closed) return resolve();
      const timer = setTimeout(resolve, MARKER_TIMEOUT_MS).unref();
      this.markerWaiters.push(() => {
        clearTimeout(timer);
        resolve();
      });
      this.channel.sendToQueue(this.queue, Buffer.alloc(0));
    });
  }

  private handleMessage(message: ConsumeMessage): Promise<void> | void {
    const { exchange, routingKey } = message.fields;
    if (exchange === '') return this.markerWaiters.shift()?.();
    const { user, connection, routed_queues = [] } = message.properties.headers ?? {};
    const isDelivery = routingKey.startsWith('deliver.');
    const all: string[] = isDelivery ? [routingKey.slice('deliver.'.length)] : (routed_queues as string[]);
    const queues = all.filter((name) => typeof name === 'string' && !name.startsWith(SHADOW_PREFIX));
    const isShadowOnly = queues.length === 0 && all.length > 0;
    if (isShadowOnly && (isDelivery || message.properties.headers?.exchange_name === '')) return;
    const arrival = decodeTrace(message, this.toDocumentName);
    return this.onTrace({
      arrival,
      user: String(user),
      connection: String(connection),
      queues: queues.map(this.toDocumentName),
      isDelivery,
      isShadowOnly,
    });
  }
}
