import { idOf, refOf, refTo, type PolicyKind } from '@/lib/document/identity';
import type { Document, Queue } from '@/lib/document/schema';
import { queueSettings, type QueueSettings } from '@/lib/semantics/settings/effective-settings';
import { scopeOf } from '@/lib/semantics/settings/policy-scope';
import type { ExternalByVhost } from './external';
import type { RunState } from './run-state';

interface CachedQueue {
  queue: Queue;
  settings?: QueueSettings;
}

/** Each document's queues by id. A queue's settings are worked out when they are first needed. */
const queueCache = new WeakMap<Document, Map<string, CachedQueue>>();

function findQueue(document: Document, outside: ExternalByVhost, id: string): CachedQueue | undefined {
  if (!queueCache.has(document))
    queueCache.set(
      document,
      new Map(document.queues.map((queue) => [idOf(refOf('queue', queue)), { queue }])),
    );
  const drawn = queueCache.get(document)?.get(id);
  if (drawn) return drawn;
  const external = outside
    .flatMap(([, { queues }]) => queues)
    .find((queue) => idOf(refOf('queue', queue)) === id);
  return external && { queue: external };
}

/**
 * How many messages a queue has ready. The canvas, the charts and the lessons all use this function.
 *
 * The log can have an arrival before the overflow or the delivery that made room for it, because RabbitMQ
 * reports them on different channels. The broker never lets an arrival take a queue past its length limit, so
 * the count stays at the limit until the log has caught up.
 */
export function readyCount({ document, outside, nodes }: RunState, id: string): number {
  const { depth = 0, keptOverLimit = 0 } = nodes.get(id) ?? {};
  const found = depth > 0 && document && findQueue(document, outside, id);
  if (!found) return depth;
  const { maxLength, overflow, type, policy, operatorPolicy } = (found.settings ??= queueSettings(
    found.queue,
    scopeOf(document),
  ));
  if (maxLength === undefined || maxLength < 0 || depth <= maxLength) return depth;
  // A policy that the broker has refused sets no limit.
  const isRefused = (kind: PolicyKind, name?: string): boolean =>
    name !== undefined && !nodes.get(idOf(refTo(kind, found.queue.vhost, name)))?.active;
  if (isRefused('policy', policy) || isRefused('operator-policy', operatorPolicy)) return depth;
  if (overflow === 'drop-head') return maxLength;
  // A quorum queue that rejects publishes does accept a few messages over its limit.
  return type === 'classic' ? Math.min(depth, Math.max(maxLength, keptOverLimit)) : depth;
}
