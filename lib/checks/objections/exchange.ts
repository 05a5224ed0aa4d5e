import type { Exchange } from '../../document/schema';
import { canonical, entry } from '../../document/table';
import { exchangeTypes, isStandardType } from '../../routing/match';
import { closest } from '../spelling';
import { defaultExchange, inequivalent, objection, present, reserved, type Objection } from './objection';
import { text, wrongValue } from './values';
import { tooLarge, tooLong } from './wire';

/** By convention a plugin's exchange type starts with `x-`. Only the broker knows which plugins it has. */
export function isPluginType(type: string): boolean {
  return type.startsWith('x-');
}

function toType(type: string): Objection | undefined {
  if (isStandardType(type) || isPluginType(type)) return undefined;
  const explanation = `There is no exchange type "${type}". Use direct, fanout, topic or headers.`;
  return objection(406, `unknown exchange type '${type}'`, explanation, {
    name: 'type',
    meant: closest(type, exchangeTypes),
  });
}

/** `existing` is the exchange that is already declared under the same name. */
export function objectionsToExchange(exchange: Exchange, existing?: Exchange): Objection[] {
  const name = 'alternate-exchange';
  const alternate = entry(exchange.arguments, name);
  const first = present(
    tooLong(exchange.name, "exchange's name"),
    tooLarge(exchange.arguments),
    toType(exchange.type),
    exchange.name === '' && defaultExchange,
  );
  if (!existing) {
    const wrongAlternate =
      alternate !== undefined &&
      !text.accepts(alternate) &&
      objection(406, 'invalid type', wrongValue(name, alternate, text), { name });
    return present(...first, reserved('exchange', exchange.name), wrongAlternate);
  }
  const fields = ['type', 'durable', 'auto_delete', 'internal'] as const;
  return present(
    ...first,
    inequivalent([
      ...fields.map((field): [string, unknown, unknown] => [field, existing[field], exchange[field]]),
      [name, canonical(entry(existing.arguments, name)), canonical(alternate)],
    ]),
  );
}
