import { isForeignSetting } from '../checks/objections/policy';
import type { Exchange, Policy, Queue } from '../document/schema';
import { entry } from '../document/table';
import { REPLY_TO } from '../routing/direct-reply';
import { isStandardType } from '../routing/match';
import { readPattern } from '../routing/pattern';
import { queueType } from '../routing/settings';
import { NOT_IMPLEMENTED, Refusal } from '../run/broker';

// What RabbitMQ can do and the built-in broker cannot. It refuses these by name, rather than guess.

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
