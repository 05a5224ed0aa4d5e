import type { Exchange } from '@/lib/document/schema';
import { getEntry, type Table } from '@/lib/document/table';

export const DELAYED_MESSAGE_TYPE = 'x-delayed-message';

/** The longest delay that the delayed-message plugin accepts. It routes a message with a longer one at once. */
const MAX_DELAY_MS = 2 ** 32 - 1;

/** The type whose rules an exchange routes by. A delayed-message exchange names it in an argument. */
export function routingTypeOf({ type, arguments: table }: Exchange): string {
  return type === DELAYED_MESSAGE_TYPE ? String(getEntry(table, 'x-delayed-type')) : type;
}

/** How long an exchange holds a message back. Undefined if it routes the message at once. */
export function delayAt({ type }: Exchange, headers: Table): number | undefined {
  const value = type === DELAYED_MESSAGE_TYPE ? getEntry(headers, 'x-delay') : undefined;
  const isNumber = typeof value === 'number' || (typeof value === 'string' && /^\+?\d+$/.test(value));
  const ms = isNumber ? Math.trunc(Number(value)) : 0;
  return ms > 0 && ms <= MAX_DELAY_MS ? ms : undefined;
}

/** A message's headers after its delay. The plugin negates `x-delay`, so no exchange delays the message again. */
export function headersAfterDelay(headers: Table, ms: number): Table {
  return { ...headers, 'x-delay': -ms };
}
