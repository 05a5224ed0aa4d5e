import type { Exchange, Policy, Queue } from '@/lib/document/schema';
import type { Shovel } from '@/lib/document/shovel';
import { getEntry } from '@/lib/document/table';
import { DIRECT_REPLY_TO } from '@/lib/semantics/routing/direct-reply';
import { isStandardType } from '@/lib/semantics/routing/match';
import type { Topology } from '@/lib/semantics/routing/topology';
import { queueSettings } from '@/lib/semantics/settings/effective-settings';
import { queueType } from '@/lib/semantics/settings/queue-type';
import { compilePattern } from '@/lib/semantics/settings/policy-pattern';
import { NOT_IMPLEMENTED, Refusal } from '../refusal';

// Features that RabbitMQ has and the built-in broker does not model. It refuses them by name instead of
// guessing.

function refuseUnsupported(feature: string): never {
  throw new Refusal(
    NOT_IMPLEMENTED,
    `The built-in broker does not model ${feature}. Run this on RabbitMQ.`,
    'warren',
  );
}

export function requireSupportedExchange({ type }: Exchange): void {
  if (!isStandardType(type)) refuseUnsupported(`the exchange type "${type}"`);
}

export function requireSupportedQueue(queue: Queue): void {
  const limit = getEntry(queue.arguments, 'x-delivery-limit');
  if (queueType(queue) === 'stream') refuseUnsupported('streams');
  if (getEntry(queue.arguments, 'x-message-deduplication') !== undefined)
    refuseUnsupported('the plugin argument "x-message-deduplication"');
  if (limit !== undefined && typeof limit !== 'number')
    refuseUnsupported('an "x-delivery-limit" that is not a number');
}

export function requireSupportedPolicy({ pattern, definition }: Policy): void {
  const unsupported = Object.keys(definition).find((name) =>
    /^(federation-|shards-per-node$|routing-key$)/.test(name),
  );
  if (unsupported !== undefined) refuseUnsupported(`the policy setting "${unsupported}"`);
  if (compilePattern(pattern) === 'unknown') refuseUnsupported(`the PCRE syntax in the pattern ${pattern}`);
}

export function requireSupportedSubscription(queue: string): void {
  if (queue === DIRECT_REPLY_TO)
    refuseUnsupported('direct reply-to for any reader but the producer that asks');
}

/**
 * Refuses a shovel into a queue that can reject publishes. RabbitMQ's shovel would requeue and retry in a
 * busy loop.
 */
export function requireSupportedShovel(
  { exchange, routing_key = '' }: Shovel,
  targetTopology: Topology,
): void {
  const reached = new Set([exchange]);
  const queues = exchange === '' ? [routing_key] : [];
  for (const source of reached)
    for (const { destination, destination_type } of targetTopology.bindingsFrom(source))
      if (destination_type === 'queue') queues.push(destination);
      else reached.add(destination);
  const refusing = queues.find((name) => {
    const queue = targetTopology.queues.get(name);
    return queue && queueSettings(queue, targetTopology).overflow !== 'drop-head';
  });
  if (refusing !== undefined)
    refuseUnsupported(`a shovel into "${refusing}", a queue that can refuse messages`);
}
