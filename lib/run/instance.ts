import { unpack } from '../document/body';
import { isAutoAck, prefetchOf, type Consumer, type Outcome } from '../document/consumer';
import { refOf } from '../document/identity';
import { applicationProperties, withDurability } from '../routing/amqp1';
import type { StopCause } from '../trace/events';
import {
  ConnectionLost,
  Refusal,
  type ConsumeOptions,
  type ConsumerChannel,
  type Delivery,
  type PublisherChannel,
  type ReceivedMessage,
} from './broker';
import type { Cancel } from './clock';
import { overAmqp1, transmit, type Draft } from './publish';
import { report } from './refusals';
import type { Stage } from './stage';
import type { Uplink } from './uplink';
import { Worker, type Workplace } from './worker';
import type { Parcel } from './worker-rules';

/** What an instance needs from its ConsumerClient. */
export interface Employer {
  readonly settings: Consumer;
  readonly uplink: Uplink;
  readonly mayBegin: boolean;
  readonly finishing: boolean;
  /** Adds a delivery's messages to the inbox, and returns the number of deliveries so far. */
  noteDelivery(messages: ReceivedMessage[]): number;
  /**
   * Counts a message towards `stop_after` and calls `settle`: immediately or, for the last message, after
   * cancelling.
   */
  noteSettled(settle: () => void): void;
  onReading(): void;
  /** The instance has stopped reading one of its queues, or all of them. */
  onStopped(cause: StopCause): void;
  /** Restarts an instance that has crashed. */
  recover(instance: Instance): Promise<void>;
}

/** The channel on which an instance reads one queue. */
interface Reading {
  channel: ConsumerChannel;
  active: boolean;
  cancelPoll?: Cancel;
}

export function consumeOptions(consumer: Consumer, queue: string): ConsumeOptions {
  const { exclusive, protocol } = consumer;
  const options = { queue, autoAck: isAutoAck(consumer), prefetch: prefetchOf(consumer), exclusive };
  return { ...options, arguments: consumer.arguments, ...(protocol === '1.0' && { protocol }) };
}

function seenOverAmqp1({ content, ...delivery }: Delivery): Delivery {
  const { headers, properties, delivery_count = 0 } = content;
  const seen = {
    headers: applicationProperties(headers),
    properties: withDurability(properties),
    delivery_count,
  };
  return { ...delivery, content: { ...content, ...seen } };
}

/**
 * One of a consumer's competing instances. It has a channel for each queue, and passes deliveries to its
 * Worker.
 */
export class Instance implements Workplace {
  readonly worker: Worker;
  private readonly readings = new Map<string, Reading>();
  private onward?: PublisherChannel;
  private cancelRecovery?: Cancel;

  constructor(
    private readonly stage: Stage,
    private readonly employer: Employer,
    readonly number?: number,
  ) {
    this.worker = new Worker(stage, this);
  }

  get settings(): Consumer {
    return this.employer.settings;
  }

  get mayBegin(): boolean {
    return this.employer.mayBegin;
  }

  get isReading(): boolean {
    return [...this.readings.values()].some(({ active }) => active);
  }

  /** Whether the instance has a channel, or has crashed and is waiting to restart. */
  get isPresent(): boolean {
    return this.readings.size > 0 || this.cancelRecovery !== undefined;
  }

  /** Subscribes to a queue, or starts polling it. The caller must log a Refusal that this throws. */
  async read(queue: string): Promise<void> {
    this.stayDown();
    if (this.readings.get(queue)?.active) return;
    try {
      // The channel closed with the connection of an exclusive queue that was deleted.
      if (this.readings.get(queue)?.channel.closed) await this.close(false, queue);
      const reading = this.readings.get(queue) ?? (await this.open(queue));
      if (this.settings.poll_ms === undefined)
        return await reading.channel.consume(consumeOptions(this.settings, queue));
      reading.active = true;
      this.employer.onReading();
      await this.poll(queue, reading);
    } catch (error) {
      await this.close(false, queue);
      throw error;
    }
  }

  /** Stops reading. The channels stay open, so the held messages stay unacked. */
  async cancel(): Promise<void> {
    this.stayDown();
    for (const reading of this.readings.values()) {
      reading.cancelPoll?.();
      if (reading.active) await reading.channel.cancel();
      reading.active = false;
    }
  }

  rename(): void {
    for (const { channel } of this.readings.values()) channel.rename(this.settings.name);
  }

  /**
   * Forgets one queue's channel, or all channels, and the messages held on them. Returns the channels, still
   * open.
   */
  drop(wentDown: boolean, only?: string): (ConsumerChannel | PublisherChannel)[] {
    const channels: (ConsumerChannel | PublisherChannel)[] = [];
    for (const [queue, reading] of this.readings) {
      if (queue !== (only ?? queue)) continue;
      reading.cancelPoll?.();
      this.readings.delete(queue);
      channels.push(reading.channel);
    }
    this.worker.drop(wentDown, only);
    if (only !== undefined) return channels;
    this.stayDown();
    if (this.onward) channels.push(this.onward);
    this.onward = undefined;
    return channels;
  }

  /** Closes one queue's channel, or all channels, so the broker requeues their unacked messages. */
  async close(wentDown: boolean, only?: string): Promise<void> {
    for (const channel of this.drop(wentDown, only)) await this.employer.uplink.release(channel);
  }

  noModified({ queue }: Parcel): Refusal | undefined {
    return this.readings.get(queue)?.channel.noModified;
  }

  settle({ queue, copy }: Parcel, outcome: Outcome, modified?: boolean): void {
    const channel = this.readings.get(queue)?.channel;
    this.employer.noteSettled(() => channel?.settle(copy, outcome, modified));
  }

  async publish(draft: Draft): Promise<boolean> {
    try {
      if (!this.onward || this.onward.closed)
        this.onward = await this.employer.uplink.openPublisher(
          this.named('publishing onward, with confirms'),
          'confirm',
        );
    } catch (error) {
      if (!(error instanceof ConnectionLost))
        report(this.stage.emit, refOf('consumer', this.settings), error);
      return false;
    }
    const { vhost, protocol } = this.settings;
    const sent = protocol === '1.0' ? overAmqp1(draft, false) : draft;
    return (await transmit(this.stage, vhost, this.onward, sent)) === 'confirmed';
  }

  async crash(): Promise<void> {
    const closing = this.leave('fault');
    this.cancelRecovery = this.stage.errands.later(this.settings.reconnect_ms, () => {
      this.cancelRecovery = undefined;
      return this.employer.recover(this);
    });
    await closing();
  }

  fail(refusal: Refusal, queue?: string): void {
    const closing = this.leave('broker', queue);
    report(this.stage.emit, refOf('consumer', this.settings), refusal);
    this.stage.errands.soon(closing);
  }

  /** Stops immediately, and returns a function that closes the channels. */
  private leave(cause: 'fault' | 'broker', queue?: string): () => Promise<void> {
    const channels = this.drop(cause === 'fault', queue);
    this.employer.onStopped(cause);
    return async () => {
      for (const channel of channels) await this.employer.uplink.release(channel);
    };
  }

  private stayDown(): void {
    this.cancelRecovery?.();
    this.cancelRecovery = undefined;
  }

  private named(purpose: string): string {
    return this.number === undefined ? purpose : `instance ${this.number}, ${purpose}`;
  }

  private async open(queue: string): Promise<Reading> {
    const { name: consumer, poll_ms, protocol } = this.settings;
    const isCurrent = (): boolean => this.readings.get(queue) === reading;
    const channel = await this.employer.uplink.openConsumer(
      queue,
      this.named(`${poll_ms === undefined ? 'consuming' : 'polling'} ${queue}`),
      { consumer, ...(this.number && { instance: this.number }) },
      {
        onSubscribed: () => {
          reading.active = true;
          if (isCurrent()) this.employer.onReading();
        },
        onDelivery: (delivery) =>
          this.receive(protocol === '1.0' ? seenOverAmqp1(delivery) : delivery, queue, isCurrent()),
        onCancel: () => {
          reading.active = false;
          if (isCurrent()) this.employer.onStopped('broker');
        },
        onClose: (refusal) => isCurrent() && this.fail(refusal, queue),
      },
    );
    const reading: Reading = { channel, active: false };
    this.readings.set(queue, reading);
    return reading;
  }

  private async poll(queue: string, reading: Reading): Promise<void> {
    const { errands, clock } = this.stage;
    const [{ poll_ms: ms = 0 }, since] = [this.settings, clock.now()];
    const holdsOne = [...this.worker.held.values()].some((held) => held.queue === queue);
    if (
      !holdsOne &&
      !this.employer.finishing &&
      !(await reading.channel.get(consumeOptions(this.settings, queue)))
    )
      this.stage.emit({ type: 'polled', vhost: this.settings.vhost, consumer: this.settings.name, queue });
    if (!reading.active || this.readings.get(queue) !== reading) return;
    reading.cancelPoll?.();
    reading.cancelPoll = errands.later(Math.max(1, since + ms - clock.now()), () =>
      this.poll(queue, reading).catch((error: unknown) => {
        if (!(error instanceof Refusal)) throw error;
        if (this.readings.get(queue) === reading) this.fail(error, queue);
      }),
    );
  }

  /** A delivery can arrive while its channel is being closed. `isChannelCurrent` is then false. */
  private receive(delivery: Delivery, queue: string, wanted: boolean): void {
    const { settings, number: instance } = this;
    const { message, copy, returns, content } = delivery;
    const autoAck = isAutoAck(settings);
    if (!wanted && !autoAck) return;
    const parts = settings.unpack ? unpack(content) : undefined;
    const count = this.employer.noteDelivery(parts ?? [content]);
    const held = { message, copy, returns, content, queue, autoAck, parts, count };
    const { vhost, name: consumer } = settings;
    if (parts)
      this.stage.emit({ type: 'unpacked', vhost, consumer, instance, message, copy, parts: parts.length });
    if (settings.mode === 'auto-ack') this.employer.noteSettled(() => undefined);
    else if (wanted) this.worker.add(held);
    else this.worker.lose(held, 'crash');
  }
}
