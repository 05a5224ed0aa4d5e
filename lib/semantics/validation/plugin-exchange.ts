import { CONSISTENT_HASH_TYPE } from '@/lib/document/identity';
import type { Exchange } from '@/lib/document/schema';
import { getEntry } from '@/lib/document/table';
import { isStandardType } from '../routing/match';
import { DELAYED_MESSAGE_TYPE, routingTypeOf } from '../routing/plugin-exchanges';
import { createViolation, type Violation } from './violation';

export const HASH_PROPERTIES = ['message_id', 'correlation_id', 'timestamp'];

function invalid(name: string, reply: string, explanation: string, suggestion?: string): Violation {
  return createViolation(406, { kind: 'invalid-argument', name }, reply, explanation, { name, suggestion });
}

/**
 * The delayed-message plugin documents this rule. No broker was seen to enforce it, so the checks only warn of it.
 */
export function checkDelayedType(exchange: Exchange): Violation | undefined {
  const type = routingTypeOf(exchange);
  const isRoutingType = isStandardType(type) || (type.startsWith('x-') && type !== DELAYED_MESSAGE_TYPE);
  if (exchange.type !== DELAYED_MESSAGE_TYPE || isRoutingType) return undefined;
  const explanation =
    'The plugin refuses it without the argument "x-delayed-type", which names the type that it routes like, such as direct.';
  return invalid('x-delayed-type', 'Invalid argument', explanation, 'direct');
}

/** Why the consistent-hash plugin would refuse an exchange's arguments. */
export function checkHashArguments(exchange: Exchange): Violation | undefined {
  const type = routingTypeOf(exchange);
  const name = 'hash-property';
  const property = type === CONSISTENT_HASH_TYPE ? getEntry(exchange.arguments, name) : undefined;
  if (property === undefined) return undefined;
  if (getEntry(exchange.arguments, 'hash-header') !== undefined) {
    const explanation = 'It can hash a header or a property, but not both. Remove one of the two arguments.';
    return invalid(name, 'hash-header and hash-property are mutually exclusive', explanation);
  }
  const explanation = `"${name}" must be message_id, correlation_id or timestamp.`;
  return HASH_PROPERTIES.includes(String(property))
    ? undefined
    : invalid(name, 'Unsupported property', explanation, 'message_id');
}
