import { destinationOf, idOf, isBuiltInExchange, refOf, refTo, type Ref } from '@/lib/document/identity';
import type { Binding, Exchange, Policy, Queue } from '@/lib/document/schema';
import { deepEqual, type Json, type Table } from '@/lib/document/table';
import { exchangeOptions, queueOptions, argumentShorthands } from '@/lib/dsl/options';
import { scopeOf } from '@/lib/semantics/settings/policy-scope';
import { addTo, type ScriptBuilder } from './builder';
import { call, setupFunction, unlessEmpty } from './code';
import { writeConsumers } from './consumers';

/** Bindings that differ only in their keys. */
interface BindingGroup {
  source: string;
  keys: string[];
  match: Table;
}

const unlessDefault = <Value>(value: Value, fallback: Value): Value | undefined =>
  value === fallback ? undefined : value;

/**
 * Converts arguments to shorthand options such as `ttlMs`. A value that the option would refuse stays in
 * `arguments`.
 */
function argumentsOf(kind: 'exchange' | 'queue', table: Table): object {
  const rest = new Map<string, Json>(Object.entries(table));
  const schema = kind === 'queue' ? queueOptions : exchangeOptions;
  const options = Object.entries(argumentShorthands[kind]).flatMap(([option, name]) => {
    const value = rest.get(name);
    if (value === undefined || !schema.safeParse({ [option]: value }).success) return [];
    rest.delete(name);
    return [[option, value]];
  });
  return { ...Object.fromEntries(options), arguments: unlessEmpty(Object.fromEntries(rest)) };
}

function exchangeSettings(exchange: Exchange): object {
  return {
    type: unlessDefault(exchange.type, 'direct'),
    durable: unlessDefault(exchange.durable, true),
    autoDelete: unlessDefault(exchange.auto_delete, false),
    internal: unlessDefault(exchange.internal, false),
    ...argumentsOf('exchange', exchange.arguments),
  };
}

function queueSettings({ anonymous, ...queue }: Queue): object {
  return {
    anonymous: unlessDefault(anonymous, false),
    durable: unlessDefault(queue.durable, !anonymous),
    autoDelete: unlessDefault(queue.auto_delete, anonymous),
    exclusive: unlessDefault(queue.exclusive, anonymous),
    ...argumentsOf('queue', queue.arguments),
  };
}

function bindingOptions({ keys, match }: BindingGroup): object {
  return { key: keys.length > 1 ? keys : unlessDefault(keys[0], ''), match: unlessEmpty(match) };
}

/** Groups bindings, and returns the groups by the id of their destination. */
function groupBindings(bindings: Binding[]): Map<string, BindingGroup[]> {
  const [groups, byDestination] = [new Map<string, BindingGroup>(), new Map<string, BindingGroup[]>()];
  for (const binding of bindings) {
    const { source, routing_key, arguments: match } = binding;
    const destination = idOf(destinationOf(binding));
    const id = JSON.stringify([destination, source, match]);
    const group = groups.get(id) ?? { source, keys: [], match };
    if (!groups.has(id)) addTo(byDestination, destination, group);
    groups.set(id, group);
    group.keys.push(routing_key);
  }
  return byDestination;
}

/** Maps each id to its first declaration. As on a broker, a second declaration of a name has no effect. */
function firstDeclarations<Item extends Exchange | Queue>(
  builder: ScriptBuilder,
  kind: string,
  items: Item[],
): Map<string, Item> {
  const first = new Map<string, Item>();
  for (const item of items) {
    const id = idOf(refOf(kind, item));
    if (!first.has(id)) first.set(id, item);
    else if (!deepEqual(first.get(id), item))
      builder.leaveOut(`A second, different declaration of ${kind} "${item.name}"`);
  }
  return first;
}

/** Writes the declarations, by vhost. A queue is nested in the first exchange that it is bound to. */
export function writeDeclarations(builder: ScriptBuilder): Map<string, string[]> {
  const { document } = builder;
  const exchanges = firstDeclarations(builder, 'exchange', document.exchanges);
  const queues = firstDeclarations(builder, 'queue', document.queues);
  const groups = groupBindings(document.bindings);
  const consumers = writeConsumers(builder, queues);
  for (const binding of document.bindings) {
    const { source, destination, destination_type: kind, vhost } = binding;
    const id = idOf(destinationOf(binding));
    if (queues.has(id) || exchanges.has(id) || (kind === 'exchange' && isBuiltInExchange(destination)))
      continue;
    groups.delete(id);
    const place = vhost === '/' ? '' : ` in vhost "${vhost}"`;
    builder.leaveOut(
      `The binding of exchange "${source}" to ${kind} "${destination}"${place}, which is not declared,`,
    );
  }

  const binds = (list: BindingGroup[]): string[] =>
    list.map((group) => `${call('bind', group.source, unlessEmpty(bindingOptions(group)))};`);
  const membersFor = (lines: Record<string, string[]>): string[] =>
    Object.keys(lines).filter((member) => lines[member]?.length);
  const declare = ({ kind, name }: Ref, options: object, lines: Record<string, string[]>): string =>
    `${call(kind, name, unlessEmpty(options), setupFunction(membersFor(lines), Object.values(lines).flat()))};`;

  const scopes = new Map<string, Ref<'exchange'>>(
    [...exchanges].map(([id, item]) => [id, refOf('exchange', item)]),
  );
  const [nested, topLevel] = [new Map<string, string[]>(), [] as [vhost: string, line: string][]];
  for (const [id, queue] of queues) {
    const all = groups.get(id) ?? [];
    const sourceOf = ({ source }: BindingGroup): Ref<'exchange'> => refTo('exchange', queue.vhost, source);
    const enclosing = all.find(
      (group) =>
        group.source !== '' && (isBuiltInExchange(group.source) || exchanges.has(idOf(sourceOf(group)))),
    );
    const line = declare(
      refOf('queue', queue),
      { ...(enclosing && bindingOptions(enclosing)), ...queueSettings(queue) },
      { bind: binds(all.filter((group) => group !== enclosing)), consume: consumers.get(id) ?? [] },
    );
    if (enclosing) {
      scopes.set(idOf(sourceOf(enclosing)), sourceOf(enclosing));
      addTo(nested, idOf(sourceOf(enclosing)), line);
    } else topLevel.push([queue.vhost, line]);
  }
  for (const { destination_type, destination, vhost } of document.bindings) {
    const ref = refTo('exchange', vhost, destination);
    if (destination_type === 'exchange' && isBuiltInExchange(destination)) scopes.set(idOf(ref), ref);
  }

  const lines = new Map<string, string[]>();
  const add = (vhost: string, member: string, line: string): void => {
    builder.useMember(member, vhost);
    addTo(lines, vhost, line);
  };
  const addPolicy = (member: string, policy: Policy, defaultTarget: string): void => {
    const { name, vhost, pattern, definition, priority, 'apply-to': applyTo } = policy;
    const options = {
      pattern,
      definition,
      applyTo: unlessDefault<string>(applyTo, defaultTarget),
      priority: unlessDefault(priority, 0),
    };
    add(vhost, member, `${call(member, name, options)};`);
  };
  for (const policy of document.policies) addPolicy('policy', policy, 'all');
  for (const policy of scopeOf(document).operatorPolicies) addPolicy('operatorPolicy', policy, 'queues');
  for (const [id, ref] of scopes) {
    const exchange = exchanges.get(id);
    const isOwn = exchange && !isBuiltInExchange(ref.name);
    if (exchange && !isOwn)
      builder.leaveOut(`The declaration of exchange "${ref.name}"`, 'The broker has that one already.');
    const inside = { bind: binds(groups.get(id) ?? []), queue: nested.get(id) ?? [] };
    add(ref.vhost, 'exchange', declare(ref, isOwn ? exchangeSettings(exchange) : {}, inside));
  }
  for (const [vhost, line] of topLevel) add(vhost, 'queue', line);
  return lines;
}
