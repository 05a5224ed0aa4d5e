import { destinationOf, idOf, isBuiltInExchange, refOf, refTo, type Ref } from '../../document/identity';
import type { Binding, Exchange, Queue } from '../../document/schema';
import { equal, type Json, type Table } from '../../document/table';
import { exchangeOptions, queueOptions, shorthands } from '../../dsl/options';
import { call, setup, unlessEmpty } from './code';
import { consumersByQueue } from './consumers';
import { addTo, type Draft } from './draft';

/** Bindings that differ only in their keys. */
interface Tie {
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
  const options = Object.entries(shorthands[kind]).flatMap(([option, name]) => {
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

function tieOptions({ keys, match }: Tie): object {
  return { key: keys.length > 1 ? keys : unlessDefault(keys[0], ''), match: unlessEmpty(match) };
}

/** Groups bindings, and returns the groups by the id of their destination. */
function tiesOf(bindings: Binding[]): Map<string, Tie[]> {
  const [ties, byDestination] = [new Map<string, Tie>(), new Map<string, Tie[]>()];
  for (const binding of bindings) {
    const { source, routing_key, arguments: match } = binding;
    const destination = idOf(destinationOf(binding));
    const id = JSON.stringify([destination, source, match]);
    const tie = ties.get(id) ?? { source, keys: [], match };
    if (!ties.has(id)) addTo(byDestination, destination, tie);
    ties.set(id, tie);
    tie.keys.push(routing_key);
  }
  return byDestination;
}

/** Maps each id to its first declaration. As on a broker, a second declaration of a name has no effect. */
function firstOfEach<Item extends Exchange | Queue>(
  draft: Draft,
  kind: string,
  items: Item[],
): Map<string, Item> {
  const first = new Map<string, Item>();
  for (const item of items) {
    const id = idOf(refOf(kind, item));
    if (!first.has(id)) first.set(id, item);
    else if (!equal(first.get(id), item))
      draft.omit(`A second, different declaration of ${kind} "${item.name}"`);
  }
  return first;
}

/** Writes the declarations, by vhost. A queue is nested in the first exchange that it is bound to. */
export function declarations(draft: Draft): Map<string, string[]> {
  const { document } = draft;
  const exchanges = firstOfEach(draft, 'exchange', document.exchanges);
  const queues = firstOfEach(draft, 'queue', document.queues);
  const ties = tiesOf(document.bindings);
  const consumers = consumersByQueue(draft, queues);
  for (const binding of document.bindings) {
    const { source, destination, destination_type: kind, vhost } = binding;
    const id = idOf(destinationOf(binding));
    if (queues.has(id) || exchanges.has(id) || (kind === 'exchange' && isBuiltInExchange(destination)))
      continue;
    ties.delete(id);
    const place = vhost === '/' ? '' : ` in vhost "${vhost}"`;
    draft.omit(
      `The binding of exchange "${source}" to ${kind} "${destination}"${place}, which is not declared,`,
    );
  }

  const binds = (list: Tie[]): string[] =>
    list.map((tie) => `${call('bind', tie.source, unlessEmpty(tieOptions(tie)))};`);
  const membersFor = (lines: Record<string, string[]>): string[] =>
    Object.keys(lines).filter((member) => lines[member]?.length);
  const declare = ({ kind, name }: Ref, options: object, lines: Record<string, string[]>): string =>
    `${call(kind, name, unlessEmpty(options), setup(membersFor(lines), Object.values(lines).flat()))};`;

  const scopes = new Map<string, Ref<'exchange'>>(
    [...exchanges].map(([id, item]) => [id, refOf('exchange', item)]),
  );
  const [nested, loose] = [new Map<string, string[]>(), [] as [vhost: string, line: string][]];
  for (const [id, queue] of queues) {
    const all = ties.get(id) ?? [];
    const sourceOf = ({ source }: Tie): Ref<'exchange'> => refTo('exchange', queue.vhost, source);
    const home = all.find(
      (tie) => tie.source !== '' && (isBuiltInExchange(tie.source) || exchanges.has(idOf(sourceOf(tie)))),
    );
    const line = declare(
      refOf('queue', queue),
      { ...(home && tieOptions(home)), ...queueSettings(queue) },
      { bind: binds(all.filter((tie) => tie !== home)), consume: consumers.get(id) ?? [] },
    );
    if (home) {
      scopes.set(idOf(sourceOf(home)), sourceOf(home));
      addTo(nested, idOf(sourceOf(home)), line);
    } else loose.push([queue.vhost, line]);
  }
  for (const { destination_type, destination, vhost } of document.bindings) {
    const ref = refTo('exchange', vhost, destination);
    if (destination_type === 'exchange' && isBuiltInExchange(destination)) scopes.set(idOf(ref), ref);
  }

  const lines = new Map<string, string[]>();
  const add = (vhost: string, member: string, line: string): void => {
    draft.use(member, vhost);
    addTo(lines, vhost, line);
  };
  for (const { name, vhost, pattern, definition, priority, 'apply-to': applyTo } of document.policies) {
    const options = {
      pattern,
      definition,
      applyTo: unlessDefault(applyTo, 'all'),
      priority: unlessDefault(priority, 0),
    };
    add(vhost, 'policy', `${call('policy', name, options)};`);
  }
  for (const [id, ref] of scopes) {
    const exchange = exchanges.get(id);
    const isOwn = exchange && !isBuiltInExchange(ref.name);
    if (exchange && !isOwn)
      draft.omit(`The declaration of exchange "${ref.name}"`, 'The broker has that one already.');
    const inside = { bind: binds(ties.get(id) ?? []), queue: nested.get(id) ?? [] };
    add(ref.vhost, 'exchange', declare(ref, isOwn ? exchangeSettings(exchange) : {}, inside));
  }
  for (const [vhost, line] of loose) add(vhost, 'queue', line);
  return lines;
}
