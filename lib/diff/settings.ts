import { bindingId } from '@/lib/document/identity';
import type { Binding, Exchange, Policy, Queue } from '@/lib/document/schema';
import { canonicalJson, isTable, type Json, type Table } from '@/lib/document/table';
import { redactCredentials } from '@/lib/formats/credentials';
import { queueType } from '@/lib/semantics/settings/queue-type';

// Says whether two objects have the same settings, for both comparing and deploying.

export type NamedObject = Exchange | Queue | Policy;

/** One setting that differs between the new object (`wanted`) and the old or existing one (`actual`). */
export interface Difference {
  setting: string;
  wanted?: Json;
  actual?: Json;
}

/** Converts a value to the form that the management API returns, where null is the text "undefined". */
function toManagementForm(value: Json): Json {
  if (Array.isArray(value)) return value.map(toManagementForm);
  if (!isTable(value)) return value ?? 'undefined';
  return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, toManagementForm(inner)]));
}

/**
 * A document that was imported from the broker has no credentials in its values. Such a value still matches
 * the broker's.
 */
function valuesMatch(wanted: Json | undefined, actual: Json | undefined): boolean {
  if (wanted === undefined || actual === undefined) return wanted === actual;
  return [actual, redactCredentials(actual)].some(
    (value) => canonicalJson(toManagementForm(value)) === canonicalJson(toManagementForm(wanted)),
  );
}

export function bindingKey(binding: Binding): string {
  return bindingId({ ...binding, arguments: toManagementForm(binding.arguments) as Table });
}

/**
 * The keys of the broker's bindings. A binding that contains a URI also gets a key without the credentials.
 */
export function bindingKeys(bindings: Binding[]): Set<string> {
  const redacted = bindings
    .filter((binding) => canonicalJson(binding).includes('://'))
    .map((binding) => redactCredentials(binding));
  return new Set([...bindings, ...redacted].map(bindingKey));
}

/**
 * Returns an object's fields and its arguments as separate tables, because an argument may have the same name
 * as a field.
 */
export function settingsOf(item: NamedObject): [fields: Table, table: Table] {
  if ('pattern' in item)
    return [
      { pattern: item.pattern, 'apply-to': item['apply-to'], priority: item.priority },
      item.definition,
    ];
  const { durable, auto_delete } = item;
  if ('type' in item)
    return [{ type: item.type, durable, auto_delete, internal: item.internal }, item.arguments];
  return [
    { durable, auto_delete, exclusive: item.exclusive },
    { ...item.arguments, 'x-queue-type': queueType(item) },
  ];
}

export function findTableDifferences(wanted: Table, actual: Table): Difference[] {
  const [a, b] = [new Map(Object.entries(wanted)), new Map(Object.entries(actual))];
  return [...new Set([...a.keys(), ...b.keys()])]
    .map((setting) => ({ setting, wanted: a.get(setting), actual: b.get(setting) }))
    .filter((pair) => !valuesMatch(pair.wanted, pair.actual));
}

/**
 * Lists the settings that differ. This is stricter than RabbitMQ, which ignores differences in arguments that
 * it does not know.
 */
export function findDifferences(wanted: NamedObject, actual: NamedObject): Difference[] {
  const other = settingsOf(actual);
  return settingsOf(wanted).flatMap((table, index) => findTableDifferences(table, other[index] ?? {}));
}
