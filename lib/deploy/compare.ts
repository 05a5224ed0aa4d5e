import { bindingId } from '../document/identity';
import type { Binding, Exchange, Policy, Queue } from '../document/schema';
import { canonical, isTable, type Json, type Table } from '../document/table';
import { scrubbed } from '../formats/secrets';
import { queueType } from '../routing/settings';

export type Named = Exchange | Queue | Policy;

/** One setting that differs between the document (`wanted`) and the broker (`actual`). */
export interface Difference {
  setting: string;
  ours?: Json;
  theirs?: Json;
}

/** Converts a value to the form that the management API returns, where null is the text "undefined". */
function asListed(value: Json): Json {
  if (Array.isArray(value)) return value.map(asListed);
  if (!isTable(value)) return value ?? 'undefined';
  return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, asListed(inner)]));
}

/**
 * A document that was imported from the broker has no credentials in its values. Such a value still matches
 * the broker's.
 */
function agree(ours: Json | undefined, theirs: Json | undefined): boolean {
  if (ours === undefined || theirs === undefined) return ours === theirs;
  return [theirs, scrubbed(theirs)].some((value) => canonical(asListed(value)) === canonical(asListed(ours)));
}

export function bindingKey(binding: Binding): string {
  return bindingId({ ...binding, arguments: asListed(binding.arguments) as Table });
}

/**
 * The keys of the broker's bindings. A binding that contains a URI also gets a key without the credentials.
 */
export function bindingKeys(bindings: Binding[]): Set<string> {
  const bare = bindings
    .filter((binding) => canonical(binding).includes('://'))
    .map((binding) => scrubbed(binding));
  return new Set([...bindings, ...bare].map(bindingKey));
}

/**
 * Returns an object's fields and its arguments as separate tables, because an argument may have the same name
 * as a field.
 */
function settingsOf(item: Named): [fields: Table, table: Table] {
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

/**
 * Lists the settings that differ. This is stricter than RabbitMQ, which ignores differences in arguments that
 * it does not know.
 */
export function differences(ours: Named, theirs: Named): Difference[] {
  const other = settingsOf(theirs);
  return settingsOf(ours).flatMap((table, index) => {
    const [a, b] = [new Map(Object.entries(table)), new Map(Object.entries(other[index] ?? {}))];
    return [...new Set([...a.keys(), ...b.keys()])]
      .map((setting) => ({ setting, ours: a.get(setting), theirs: b.get(setting) }))
      .filter((pair) => !agree(pair.ours, pair.theirs));
  });
}
