import type { Queue } from '@/lib/document/schema';
import { duration } from '@/lib/events/units';
import type { QueueSettings } from '@/lib/semantics/settings/effective-settings';
import { consumerTimeoutOf, deliveryLimitOf } from '@/lib/semantics/settings/redelivery';
import type { VersionProfile } from '@/lib/semantics/version-profile';

function describeRetryDelay({ minMs, maxMs }: NonNullable<QueueSettings['delayedRetry']>): string {
  return `retry after ${maxMs > minMs ? `${duration(minMs)} to ` : ''}${duration(maxMs)}`;
}

/** A few words for each setting of a queue that is not the default. */
export function queueChips(
  queue: Queue,
  settings: QueueSettings,
  profile: VersionProfile,
): (string | false)[] {
  const { type, messageTtlMs, expiresMs, maxLength, maxBytes, overflow, maxPriority, deliveryLimit } =
    settings;
  const timeoutMs = settings.ackTimeoutMs === undefined ? undefined : consumerTimeoutOf(settings, profile);
  return [
    type !== 'classic' && type,
    messageTtlMs !== undefined && `TTL ${duration(messageTtlMs)}`,
    maxLength !== undefined && `max ${maxLength}`,
    maxBytes !== undefined && `max ${maxBytes} B`,
    overflow !== 'drop-head' && overflow,
    maxPriority !== undefined && `priority 0–${maxPriority}`,
    deliveryLimit !== undefined &&
      (deliveryLimitOf(settings, profile) === undefined
        ? 'no delivery limit'
        : `delivery limit ${deliveryLimit}`),
    settings.delayedRetry !== undefined && describeRetryDelay(settings.delayedRetry),
    timeoutMs !== undefined && `consumer timeout ${duration(timeoutMs)}`,
    settings.deadLetter?.atLeastOnce === true && 'at-least-once',
    expiresMs !== undefined && `expires ${duration(expiresMs)}`,
    settings.singleActive && 'single active',
    queue.anonymous && 'anonymous',
    queue.exclusive && 'exclusive',
    queue.auto_delete && 'auto-delete',
    !queue.durable && !queue.exclusive && 'transient',
    settings.policy !== undefined && `policy ${settings.policy}`,
    settings.operatorPolicy !== undefined && `operator policy ${settings.operatorPolicy}`,
  ];
}
