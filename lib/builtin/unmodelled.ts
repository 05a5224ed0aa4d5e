import { isForeignSetting } from '../checks/objections/policy';
import type { Exchange, Policy, Queue } from '../document/schema';
import type { Shovel } from '../document/shovel';
import { entry } from '../document/table';
import { REPLY_TO } from '../routing/direct-reply';
import { isStandardType } from '../routing/match';
import { readPattern } from '../routing/pattern';
import { queueSettings, queueType } from '../routing/settings';
import type { Topology } from '../routing/topology';
import { NOT_IMPLEMENTED, Refusal } from '../run/broker';

// Features that RabbitMQ has and the built-in broker does not model. It refuses them by name instead of
// guessing.

function refuse(what: string): never {
  throw new Refusal(
    NOT_IMPLEMENTED,
    `The built-in broker does not model ${what}. Run this on RabbitMQ.`,
    'warren',
  );
}

export function requireModelledExchange({ type }: Exchange): void {
  if (!isStandardType(type)) refuse(`the exchange type "${type}"`);
}

export function requireModelledQueue(queue: Queue): void {
  const limit = entry(queue.arguments, 'x-delivery-limit');
  if (queueType(queue) === 'stream') refuse('streams');
  if (entry(queue.arguments, 'x-dead-letter-strategy') === 'at-least-once')
    refuse('at-least-once dead-lettering');
  if (entry(queue.arguments, 'x-message-deduplication') !== undefined)
    refuse('the plugin argument "x-message-deduplication"');
  if (limit !== undefined && typeof limit !== 'number') refuse('an "x-delivery-limit" that is not a number');
}

export function requireModelledPolicy({ pattern, definition }: Policy): void {
  const foreign = Object.keys(definition).find(isForeignSetting);
  if (foreign !== undefined) refuse(`the policy setting "${foreign}"`);
  if (entry(definition, 'dead-letter-strategy') === 'at-least-once') refuse('at-least-once dead-lettering');
  if (readPattern(pattern) === 'unknown') refuse(`the PCRE syntax in the pattern ${pattern}`);
}

export function requireModelledSubscription(queue: string): void {
  if (queue === REPLY_TO) refuse('direct reply-to for any reader but the producer that asks');
}

/**
 * Refuses a shovel into a queue that can reject publishes. RabbitMQ's shovel would requeue and retry in a
 * busy loop.
 */
export function requireModelledShovel({ exchange, routing_key = '' }: Shovel, there: Topology): void {
  const reached = new Set([exchange]);
  const queues = exchange === '' ? [routing_key] : [];
  for (const source of reached)
    for (const { destination, destination_type } of there.bindingsFrom(source))
      if (destination_type === 'queue') queues.push(destination);
      else reached.add(destination);
  const refusing = queues.find((name) => {
    const queue = there.queues.get(name);
    return queue && queueSettings(queue, there.policies).overflow !== 'drop-head';
  });
  if (refusing !== undefined) refuse(`a shovel into "${refusing}", a queue that can refuse messages`);
}
