import { ConnectionLost } from '@/lib/broker/broker-unavailable';
import type { Cancel } from '@/lib/broker/clock';
import type { ConsumeOptions, ConsumerChannel, Delivery } from '@/lib/broker/consumer-channel';
import { logRefusal } from '@/lib/broker/log-refusal';
import type { PublisherChannel } from '@/lib/broker/publisher-channel';
import type { ReceivedMessage } from '@/lib/broker/received-message';
import { Refusal } from '@/lib/broker/refusal';
import { unpack } from '@/lib/document/body';
import { isAutoAck, prefetchOf, type Consumer, type Outcome } from '@/lib/document/consumer';
import type { SettleMethod } from '@/lib/document/consumer';
import { refOf } from '@/lib/document/identity';
import type { StopCause } from '@/lib/events/event-types';
import { applicationProperties, withDurability } from '@/lib/semantics/amqp1';
import { toAmqp1Draft, publishWithConfirm, type MessageDraft } from '../client/publish';
import type { RecoveringConnection } from '../client/recovering-connection';
import type { RunContext } from '../run-context';
import type { ConsumerDelivery } from '../work-handler';
import { Worker, type WorkerOwner } from './worker';

/** What an instance needs from its ConsumerClient. */
export interface InstanceOwner {
  readonly settings: Consumer;
  readonly connection: RecoveringConnection;
  readonly mayStartJob: boolean;
  readonly isClosing: boolean;
  /** Adds a delivery's messages to the inbox, and returns the number of deliveries so far. */
  recordDelivery(messages: ReceivedMessage[]): number;
  /**
   * Counts a message towards `stop_after` and calls `settle`: immediately or, for the last message, after
   * cancelling.
   */
  countAndSettle(settle: () => void): void;
  onReading(): void;
  /** The instance has stopped reading one of its queues, or all of them. */
  onStopped(cause: StopCause): void;
  /** Restarts an instance that has crashed. */
  recover(instance: ConsumerInstance): Promise<void>;
}

/** The channel on which an instance reads one queue. */
interface QueueReader {
  channel: ConsumerChannel;
  active: boolean;
  cancelPoll?: Cancel;
}

export function consumeOptionsOf(consumer: Consumer, queue: string): ConsumeOptions {
  const { exclusive, protocol } = consumer;
  const options = { queue, autoAck: isAutoAck(consumer), prefetch: prefetchOf(consumer), exclusive };
  return { ...options, arguments: consumer.arguments, ...(protocol === '1.0' && { protocol }) };
}

function toAmqp1Delivery({ content, ...delivery }: Delivery): Delivery {
  const { headers, properties, delivery_count = 0 } = content;
  const amqp1Fields = {
    headers: applicationProperties(headers),
    properties: withDurability(properties),
    delivery_count,
  };
  return { ...delivery, content: { ...content, ...amqp1Fields } };
}

const TIMED_OUT =
  'It held a message for longer than the consumer timeout, so the queue took the message back and cancelled the consumer. Ack sooner, lower the prefetch, or raise the timeout.';

/**
 * One of a consumer's competing instances. It has a channel for each queue, and passes deliveries to its
 * Worker.
 */
export class ConsumerInstance implements WorkerOwner {
  readonly worker: Worker;
  private readonly readers = new Map<string, QueueReader>();
  private publisherChannel?: PublisherChannel;
  private cancelRecovery?: Cancel;

  constructor(
    private readonly context: RunContext,
    private readonly owner: InstanceOwner,
    readonly number?: number,
  ) {
    this.worker = new Worker(context, this);
  }

  get settings(): Consumer {
    return this.owner.settings;
  }

  get mayStartJob(): boolean {
    return this.owner.mayStartJob;
  }

  get isReading(): boolean {
    return [...this.readers.values()].some(({ active }) => active);
  }

  /** Whether the instance has a channel, or has crashed and is waiting to restart. */
  get isPresent(): boolean {
    return this.readers.size > 0 || this.cancelRecovery !== undefined;
  }

  /** Subscribes to a queue, or starts polling it. The caller must log a Refusal that this throws. */
  async startReading(queue: string): Promise<void> {
    this.abortRecovery();
    if (this.readers.get(queue)?.active) return;
    try {
      // The channel closed with the connection of an exclusive queue that was deleted.
      if (this.readers.get(queue)?.channel.closed) await this.close(false, queue);
      const reader = this.readers.get(queue) ?? (await this.openReader(queue));
      if (this.settings.poll_ms === undefined)
        return await reader.channel.consume(consumeOptionsOf(this.settings, queue));
      reader.active = true;
      this.owner.onReading();
      await this.poll(queue, reader);
    } catch (error) {
      await this.close(false, queue);
      throw error;
    }
  }

  /** Stops reading. The channels stay open, so the held messages stay unacked. */
  async cancel(): Promise<void> {
    this.abortRecovery();
    for (const reader of this.readers.values()) {
      reader.cancelPoll?.();
      if (reader.active) await reader.channel.cancel();
      reader.active = false;
    }
  }

  rename(): void {
    for (const { channel } of this.readers.values()) channel.rename(this.settings.name);
  }

  /**
   * Forgets one queue's channel, or all channels, and the messages held on them. Returns the channels, still
   * open.
   */
  detachChannels(crashed: boolean, onlyQueue?: string): (ConsumerChannel | PublisherChannel)[] {
    const channels: (ConsumerChannel | PublisherChannel)[] = [];
    for (const [queue, reader] of this.readers) {
      if (queue !== (onlyQueue ?? queue)) continue;
      reader.cancelPoll?.();
      this.readers.delete(queue);
      channels.push(reader.channel);
    }
    this.worker.dropHeld(crashed, onlyQueue);
    if (onlyQueue !== undefined) return channels;
    this.abortRecovery();
    if (this.publisherChannel) channels.push(this.publisherChannel);
    this.publisherChannel = undefined;
    return channels;
  }

  /** Closes one queue's channel, or all channels, so the broker requeues their unacked messages. */
  async close(crashed: boolean, onlyQueue?: string): Promise<void> {
    for (const channel of this.detachChannels(crashed, onlyQueue))
      await this.owner.connection.closeChannel(channel);
  }

  modifiedRefusal({ queue }: ConsumerDelivery): Refusal | undefined {
    return this.readers.get(queue)?.channel.modifiedRefusal;
  }

  settle({ queue, copy }: ConsumerDelivery, outcome: Outcome, method?: SettleMethod): void {
    const channel = this.readers.get(queue)?.channel;
    this.owner.countAndSettle(() => channel?.settle(copy, outcome, method));
  }

  async publish(draft: MessageDraft): Promise<boolean> {
    try {
      if (!this.publisherChannel || this.publisherChannel.closed)
        this.publisherChannel = await this.owner.connection.openPublisher(
          this.channelName('publishing onward, with confirms'),
          'confirm',
        );
    } catch (error) {
      if (!(error instanceof ConnectionLost))
        logRefusal(this.context.emit, refOf('consumer', this.settings), error);
      return false;
    }
    const { vhost, protocol } = this.settings;
    const sent = protocol === '1.0' ? toAmqp1Draft(draft, false) : draft;
    return (await publishWithConfirm(this.context, vhost, this.publisherChannel, sent)) === 'confirmed';
  }

  async crash(): Promise<void> {
    const closing = this.stopReading('fault');
    this.cancelRecovery = this.context.tasks.runAfter(this.settings.reconnect_ms, () => {
      this.cancelRecovery = undefined;
      return this.owner.recover(this);
    });
    await closing();
  }

  fail(refusal: Refusal, queue?: string): void {
    const closing = this.stopReading('broker', queue);
    logRefusal(this.context.emit, refOf('consumer', this.settings), refusal);
    this.context.tasks.runSoon(closing);
  }

  /** Stops immediately, and returns a function that closes the channels. */
  private stopReading(cause: 'fault' | 'broker', queue?: string): () => Promise<void> {
    const channels = this.detachChannels(cause === 'fault', queue);
    this.owner.onStopped(cause);
    return async () => {
      for (const channel of channels) await this.owner.connection.closeChannel(channel);
    };
  }

  private abortRecovery(): void {
    this.cancelRecovery?.();
    this.cancelRecovery = undefined;
  }

  private channelName(purpose: string): string {
    return this.number === undefined ? purpose : `instance ${this.number}, ${purpose}`;
  }

  private async openReader(queue: string): Promise<QueueReader> {
    const { name: consumer, poll_ms, protocol } = this.settings;
    const isCurrent = (): boolean => this.readers.get(queue) === reader;
    const channel = await this.owner.connection.openConsumer(
      queue,
      this.channelName(`${poll_ms === undefined ? 'consuming' : 'polling'} ${queue}`),
      { consumer, ...(this.number && { instance: this.number }) },
      {
        onSubscribed: () => {
          reader.active = true;
          if (isCurrent()) this.owner.onReading();
        },
        onDelivery: (delivery) =>
          this.onDelivery(protocol === '1.0' ? toAmqp1Delivery(delivery) : delivery, queue, isCurrent()),
        onCancel: () => {
          reader.active = false;
          if (isCurrent()) this.owner.onStopped('broker');
        },
        onTimeout: (copies) => isCurrent() && this.onTimeout(reader, copies),
        onClose: (refusal) => isCurrent() && this.fail(refusal, queue),
      },
    );
    const reader: QueueReader = { channel, active: false };
    this.readers.set(queue, reader);
    return reader;
  }

  private onTimeout(reader: QueueReader, copies: number[]): void {
    this.worker.dropTimedOut(copies);
    if (reader.active) {
      reader.active = false;
      this.owner.onStopped('broker');
      // The broker only sends basic.cancel, so there is no reply text.
      const refusal = new Refusal(406, TIMED_OUT, 'warren', { reason: { kind: 'ack-timeout' } });
      logRefusal(this.context.emit, refOf('consumer', this.settings), refusal);
    }
    this.worker.startNextJob();
  }

  private async poll(queue: string, reader: QueueReader): Promise<void> {
    const { tasks, clock } = this.context;
    const [{ poll_ms: ms = 0 }, startedAt] = [this.settings, clock.now()];
    const holdsMessage = [...this.worker.held.values()].some((held) => held.queue === queue);
    if (
      !holdsMessage &&
      !this.owner.isClosing &&
      !(await reader.channel.get(consumeOptionsOf(this.settings, queue)))
    )
      this.context.emit({ type: 'polled', vhost: this.settings.vhost, consumer: this.settings.name, queue });
    if (!reader.active || this.readers.get(queue) !== reader) return;
    reader.cancelPoll?.();
    reader.cancelPoll = tasks.runAfter(Math.max(1, startedAt + ms - clock.now()), () =>
      this.poll(queue, reader).catch((error: unknown) => {
        if (!(error instanceof Refusal)) throw error;
        if (this.readers.get(queue) === reader) this.fail(error, queue);
      }),
    );
  }

  /** A delivery can arrive while its channel is being closed. `isChannelCurrent` is then false. */
  private onDelivery(delivery: Delivery, queue: string, isChannelCurrent: boolean): void {
    const { settings, number: instance } = this;
    const { message, copy, requeueCount, content } = delivery;
    const autoAck = isAutoAck(settings);
    if (!isChannelCurrent && !autoAck) return;
    const parts = settings.unpack ? unpack(content) : undefined;
    const deliveryNumber = this.owner.recordDelivery(parts ?? [content]);
    const held = { message, copy, requeueCount, content, queue, autoAck, parts, deliveryNumber };
    const { vhost, name: consumer } = settings;
    if (parts)
      this.context.emit({ type: 'unpacked', vhost, consumer, instance, message, copy, parts: parts.length });
    if (settings.mode === 'auto-ack') this.owner.countAndSettle(() => undefined);
    else if (isChannelCurrent) this.worker.add(held);
    else this.worker.logLost(held, 'crash');
  }
}
