import type { Outcome, SettleMethod } from '@/lib/document/consumer';
import type { CopyMap } from '@/lib/events/copy-map';
import type { Return } from '@/lib/semantics/settings/redelivery';
import type { ConsumeOptions, Delivery, Recipient } from '../../consumer-channel';
import type { QueuedCopy } from './queued-copy';

/** One `basic.consume`. After it is cancelled, it still exists while it has unacked messages. */
export interface Subscription {
  recipient: Recipient;
  /** Set when this represents a channel's basic.get calls. The queue does not count it as a consumer. */
  isPolling?: true;
  /** Set when this represents a shovel: the destination vhost. */
  shovelVhost?: string;
  /** Set while an AMQP 1.0 receiver is paused: the credit that it gets back when it resumes. */
  pausedCredit?: number;
  options: ConsumeOptions;
  priority: number;
  /** Set if the queue itself enforces a consumer timeout. */
  timeoutMs?: number;
  /** How many more messages the queue may deliver to it. */
  credit: number;
  unacked: CopyMap<QueuedCopy>;
  onDelivery(delivery: Delivery): void;
  onCancel(): void;
}

/** Describes a subscription's reject or requeue, for the rules in `redelivery.ts`. */
export function returnBy({ options }: Subscription, outcome: Outcome, method?: SettleMethod): Return {
  return { cause: 'reject', requeue: outcome === 'requeue', method, protocol: options.protocol };
}

export function returnCredit(subscription: Subscription): void {
  if (subscription.pausedCredit === undefined) subscription.credit++;
  else subscription.pausedCredit++;
}

/** Inserts a subscription into a round-robin order, after all others of the same or a higher priority. */
export function joinRotation(rotation: Subscription[], subscription: Subscription): void {
  let index = rotation.push(subscription) - 1;
  for (; index > 0 && (rotation[index - 1] as Subscription).priority < subscription.priority; index--)
    rotation[index] = rotation[index - 1] as Subscription;
  rotation[index] = subscription;
}
