import type { SettleMethod } from '@/lib/document/consumer';
import type { Outcome } from '@/lib/document/schema';
import type { Table } from '@/lib/document/table';
import type { SettlementFields } from '@/lib/events/event-types';
import type { ReceivedMessage } from './received-message';
import type { Refusal } from './refusal';

export interface Delivery {
  /** The message's id in the run. */
  message: number;
  /** The id of the copy, which is this message's entry in one queue. */
  copy: number;
  /** How often this copy has been requeued. */
  requeueCount: number;
  content: ReceivedMessage;
}

export interface ConsumeOptions {
  queue: string;
  autoAck: boolean;
  /** Over AMQP 1.0 this is the link credit, which is returned as the consumer settles messages. */
  prefetch: number;
  protocol?: '1.0';
  exclusive: boolean;
  arguments: Table;
}

/** The fields of an event that say how a message was settled. Empty for basic.ack and basic.reject. */
export function settlementFields(
  { protocol }: ConsumeOptions,
  outcome: Outcome,
  method?: SettleMethod,
): SettlementFields {
  if (!protocol) return method === 'nack' ? { nack: true } : {};
  const amqp1Names = { ack: 'accepted', requeue: 'released', reject: 'rejected' } as const;
  return { outcome: method === 'modified' && outcome !== 'ack' ? 'modified' : amqp1Names[outcome] };
}

export interface ConsumerListener {
  /** The broker accepted the subscription. Called before the first delivery. */
  onSubscribed(): void;
  onDelivery(delivery: Delivery): void;
  /** The broker ended the subscription, because the queue is gone. */
  onCancel(): void;
  /**
   * A quorum queue took these copies back after its consumer timeout, and ended the subscription. The channel
   * stays open, so its other messages can still be settled, or time out later.
   */
  onTimeout?(copies: number[]): void;
  /** The broker closed the channel and requeued its unacked messages. */
  onClose(refusal: Refusal): void;
}

/** Identifies the reader of a channel. These fields are copied into `delivered` events. */
export interface Recipient {
  consumer: string;
  instance?: number;
  /** Set when `consumer` is the name of a producer that reads its reply queue. */
  toProducer?: true;
}

/** A channel that reads one queue. A refused `consume` or `get` closes it. */
export interface ConsumerChannel {
  readonly closed: boolean;
  /** Set when this channel cannot settle a message as modified. An attempt to do so closes the channel. */
  readonly modifiedRefusal?: Refusal;
  consume(options: ConsumeOptions): Promise<void>;
  /** basic.get. The message goes to the listener. Resolves to false when the queue is empty. */
  get(options: ConsumeOptions): Promise<boolean>;
  /**
   * basic.cancel. Over AMQP 1.0 it only withdraws the link credit, and the next `consume` grants it again.
   */
  cancel(): Promise<void>;
  /** Changes the consumer's name in the event log. Nothing changes on the broker. */
  rename(consumer: string): void;
  /** Acks, rejects or requeues a delivery. The broker, not the caller, logs the resulting event. */
  settle(copy: number, outcome: Outcome, method?: SettleMethod): void;
  close(): Promise<void>;
}
