import type { Exchange } from '@/lib/document/schema';
import { canonicalJson, getEntry } from '@/lib/document/table';
import { exchangeTypes, isStandardType } from '../routing/match';
import { checkHashArguments } from './plugin-exchange';
import { closestName } from './spelling';
import { text, describeWrongValue } from './value-types';
import {
  DEFAULT_EXCHANGE_VIOLATION,
  checkEquivalence,
  createViolation,
  collectViolations,
  checkReservedName,
  type Violation,
} from './violation';
import { checkTable, checkShortString } from './wire-format';

/** By convention a plugin's exchange type starts with `x-`. Only the broker knows which plugins it has. */
export function isPluginType(type: string): boolean {
  return type.startsWith('x-');
}

function checkType(type: string): Violation | undefined {
  if (isStandardType(type) || isPluginType(type)) return undefined;
  const explanation = `There is no exchange type "${type}". Use direct, fanout, topic or headers.`;
  return createViolation(
    406,
    { kind: 'unknown-exchange-type', name: type },
    `unknown exchange type '${type}'`,
    explanation,
    {
      name: 'type',
      suggestion: closestName(type, exchangeTypes),
    },
  );
}

/** `existing` is the exchange that is already declared under the same name. */
export function validateExchange(exchange: Exchange, existing?: Exchange): Violation[] {
  const name = 'alternate-exchange';
  const alternate = getEntry(exchange.arguments, name);
  const common = collectViolations(
    checkShortString(exchange.name, "exchange's name"),
    checkTable(exchange.arguments),
    checkType(exchange.type),
    checkHashArguments(exchange),
    exchange.name === '' && DEFAULT_EXCHANGE_VIOLATION,
  );
  if (!existing) {
    const wrongAlternate =
      alternate !== undefined &&
      !text.accepts(alternate) &&
      createViolation(
        406,
        { kind: 'invalid-argument-type', name },
        'invalid type',
        describeWrongValue(name, alternate, text),
        { name },
      );
    return collectViolations(...common, checkReservedName('exchange', exchange.name), wrongAlternate);
  }
  const fields = ['type', 'durable', 'auto_delete', 'internal'] as const;
  return collectViolations(
    ...common,
    checkEquivalence([
      ...fields.map((field): [string, unknown, unknown] => [field, existing[field], exchange[field]]),
      [name, canonicalJson(getEntry(existing.arguments, name)), canonicalJson(alternate)],
    ]),
  );
}
