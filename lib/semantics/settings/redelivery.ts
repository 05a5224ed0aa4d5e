import type { SettleMethod } from '@/lib/document/consumer';
import type { Protocol } from '@/lib/document/fields';
import { getEntry, type Table } from '@/lib/document/table';
import type { VersionProfile } from '../version-profile';
import type { QueueSettings } from './effective-settings';

// What happens to a message that a consumer gives back, or keeps for too long.

/** How a message left its consumer without an ack. */
export interface Return {
  cause: 'reject' | 'channel-closed' | 'timeout';
  /** For `reject`: whether the consumer asked for a requeue, and how. */
  requeue?: boolean;
  method?: SettleMethod;
  protocol?: Protocol;
}

/** Whether RabbitMQ records a failed delivery. AMQP 1.0 shows their number as `delivery-count`. */
export function isFailedDelivery(
  { cause, requeue, method, protocol }: Return,
  profile: VersionProfile,
): boolean {
  if (cause !== 'reject') return cause === 'channel-closed';
  // Warren sends `modified` as failed with a requeue, and as undeliverable here without one.
  if (protocol === '1.0') return method === 'modified' ? requeue === true : !requeue;
  return profile.nackCountsAsFailure ? !requeue : method !== 'nack';
}

/** Whether a requeue brings a message closer to its quorum queue's delivery limit. */
export function countsTowardsLimit(how: Return, profile: VersionProfile): boolean {
  return profile.nackCountsAsFailure || isFailedDelivery(how, profile);
}

/** How many requeues that count a message survives in a queue. Undefined if there is no limit. */
export function deliveryLimitOf(
  { type, deliveryLimit }: QueueSettings,
  profile: VersionProfile,
): number | undefined {
  const limit = type === 'quorum' ? (deliveryLimit ?? profile.defaultDeliveryLimit) : undefined;
  return limit !== undefined && limit < 0 && profile.negativeLimitIsUnlimited ? undefined : limit;
}

/** Whether a requeued message goes to the back of a quorum queue, where it has the normal priority. */
export function goesToTheBack(how: Return, settings: QueueSettings, profile: VersionProfile): boolean {
  return (
    profile.requeuesToTheBack &&
    settings.type === 'quorum' &&
    how.cause === 'reject' &&
    !isFailedDelivery(how, profile) &&
    deliveryLimitOf(settings, profile) === undefined
  );
}

/**
 * How long delayed retry holds a requeued message back. The delay grows with its failed deliveries, which include
 * this one. Undefined if the message is ready at once.
 */
export function retryDelayMs(
  how: Return,
  failedDeliveries: number,
  settings: QueueSettings,
  profile: VersionProfile,
): number | undefined {
  const { delayedRetry } = settings;
  if (!delayedRetry) return undefined;
  const { type, minMs, maxMs } = delayedRetry;
  if (type !== 'all' && isFailedDelivery(how, profile) !== (type === 'failed')) return undefined;
  return Math.min(minMs * Math.max(1, failedDeliveries), maxMs);
}

/** A quorum queue reads a prefetch of 0 as this many messages. */
export const QUORUM_UNLIMITED_PREFETCH = 2_000;

export const DEFAULT_CONSUMER_TIMEOUT_MS = 30 * 60_000;

/** Where the channel enforces the consumer timeout, it checks this often. */
export const CONSUMER_TIMEOUT_CHECK_MS = 60_000;

/** How long a consumer with these arguments may leave a delivery unacked. Undefined if there is no timeout. */
export function consumerTimeoutOf(
  settings: QueueSettings,
  profile: VersionProfile,
  consumerArguments: Table = {},
): number | undefined {
  const timeoutMs = settings.ackTimeoutMs ?? DEFAULT_CONSUMER_TIMEOUT_MS;
  if (profile.consumerTimeoutBy === 'channel') return timeoutMs;
  if (settings.type !== 'quorum') return undefined;
  const own = getEntry(consumerArguments, 'x-consumer-timeout');
  return typeof own === 'number' ? own : timeoutMs;
}
