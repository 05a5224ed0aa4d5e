import type { Queue } from '@/lib/document/schema';
import { duration } from '@/lib/events/units';
import type { QueueSettings } from '@/lib/semantics/settings/effective-settings';

/** A few words for each setting of a queue that is not the default. */
export function queueChips(queue: Queue, settings: QueueSettings): (string | false)[] {
  const { type, messageTtlMs, expiresMs, maxLength, maxBytes, overflow, maxPriority, deliveryLimit } =
    settings;
  return [
    type !== 'classic' && type,
    messageTtlMs !== undefined && `TTL ${duration(messageTtlMs)}`,
    maxLength !== undefined && `max ${maxLength}`,
    maxBytes !== undefined && `max ${maxBytes} B`,
    overflow !== 'drop-head' && overflow,
    maxPriority !== undefined && `priority 0–${maxPriority}`,
    deliveryLimit !== undefined && `delivery limit ${deliveryLimit}`,
    expiresMs !== undefined && `expires ${duration(expiresMs)}`,
    settings.singleActive && 'single active',
    queue.anonymous && 'anonymous',
    queue.exclusive && 'exclusive',
    queue.auto_delete && 'auto-delete',
    !queue.durable && !queue.exclusive && 'transient',
    settings.policy !== undefined && `policy ${settings.policy}`,
  ];
}
