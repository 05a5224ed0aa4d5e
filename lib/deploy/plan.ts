import { idOf, isBuiltInExchange, refOf } from '../document/identity';
import type { Binding, Document, Vhost } from '../document/schema';
import { Topology } from '../routing/topology';
import { bindingKey, bindingKeys, differences, type Named } from './compare';
import { homeNotes, lifetimeNotes, placeholderNotes, typeNotes, unappliedDefaults } from './notes';
import { errorsIn, obstaclesTo } from './obstacles';
import { aimedAt, effectsOf, inherited } from './policies';
import { deployable, omittedVhosts, placesOf, relocated } from './scope';
import type { Addition, Destination, Obstacle, Plan, VhostTarget } from './types';
import { differenceWords, titled } from './words';

/** The result of comparing one kind of the document's objects with the broker's. */
interface Sorted<Item> {
  missing: Item[];
  unchanged: number;
  conflicts: Obstacle[];
}

function sortNamed<Item extends Named>(kind: string, drawn: Item[], existing: Item[]): Sorted<Item> {
  const there = new Map(existing.map((item) => [idOf(refOf(kind, item)), item]));
  const seen = new Map<string, Item>();
  const sorted: Sorted<Item> = { missing: [], unchanged: 0, conflicts: [] };
  for (const item of drawn) {
    const id = idOf(refOf(kind, item));
    const [first, other] = [seen.get(id), seen.get(id) ?? there.get(id)];
    const places = first
      ? (['the second time', 'the first time'] as const)
      : (['in the document', 'on the broker'] as const);
    const found = other
      ? differences(item, other).map((one) => differenceWords(one, places[0], places[1]))
      : [];
    if (found.length > 0) {
      const how = first ? 'is declared twice' : 'exists with other settings';
      const message = `${titled(kind, item)} ${how}: ${found.join('; ')}.`;
      sorted.conflicts.push({ cause: first ? 'error' : 'conflict', message });
    } else if (!other) sorted.missing.push(item);
    else if (!first) sorted.unchanged++;
    if (!first) seen.set(id, item);
  }
  return sorted;
}

function sortBindings(drawn: Binding[], existing: Binding[]): Sorted<Binding> {
  const there = bindingKeys(existing);
  const distinct = [...new Map(drawn.map((binding) => [bindingKey(binding), binding]))];
  const missing = distinct.filter(([key]) => !there.has(key)).map(([, binding]) => binding);
  return { missing, unchanged: distinct.length - missing.length, conflicts: [] };
}

const VHOST_SETTINGS = ['description', 'tags', 'default_queue_type'];

function newVhost(name: string, { vhosts }: Document): Vhost {
  const said = Object.entries(vhosts.find((vhost) => vhost.name === name)?.metadata ?? {});
  const given = said.filter(
    ([key, value]) => VHOST_SETTINGS.includes(key) && !['', 'undefined', 'null'].includes(String(value)),
  );
  return { name, metadata: Object.fromEntries(given) };
}

/**
 * Plans how to give a broker the document's topology. A plan only adds objects: it never changes or deletes
 * any.
 */
export function planDeployment(drawn: Document, destination: Destination, targets: VhostTarget[] = []): Plan {
  const vhosts = placesOf(drawn, destination.homeVhost, targets);
  const document = relocated(drawn, destination.homeVhost, targets);
  const { topology, leftOut } = deployable(document);
  leftOut.unshift(...omittedVhosts(targets));
  if (destination.closed.length > 0) {
    const obstacles = destination.closed.map((message): Obstacle => ({ cause: 'rights', message }));
    return { vhosts, additions: [], unchanged: 0, obstacles, risks: [], notes: [], leftOut };
  }

  const newVhosts = [...new Set(vhosts.map(({ onBroker }) => onBroker))]
    .filter((name) => !destination.vhosts.some((vhost) => vhost.name === name))
    .map((name) => newVhost(name, document));
  const born = newVhosts.map(({ name }) => new Topology(name));
  const builtIn = born.flatMap(({ exchanges }) => [...exchanges.values()]);
  const exchanges = sortNamed('exchange', topology.exchanges, [...destination.exchanges, ...builtIn]);
  const queues = sortNamed('queue', topology.queues, destination.queues);
  const policies = sortNamed('policy', topology.policies, destination.policies);
  const bindings = sortBindings(topology.bindings, destination.bindings);
  const parts = [exchanges, queues, policies, bindings];

  // Policies normally go first, so that a new queue has its settings from the start. A policy that matches
  // existing objects goes last, when its dead-letter exchange exists. Higher priorities go first, so that an
  // outranked policy never applies, even briefly.
  const ranked = policies.missing.toSorted((a, b) => b.priority - a.priority);
  const late = ranked.filter((policy) =>
    aimedAt(policy, destination).some((item) => !isBuiltInExchange(item.name)),
  );
  const additions: Addition[] = [
    ...newVhosts.map((item) => ({ kind: 'vhost' as const, item })),
    ...ranked.filter((item) => !late.includes(item)).map((item) => ({ kind: 'policy' as const, item })),
    ...exchanges.missing.map((item) => ({ kind: 'exchange' as const, item })),
    ...queues.missing.map((item) => ({ kind: 'queue' as const, item })),
    ...bindings.missing.map((item) => ({ kind: 'binding' as const, item })),
    ...late.map((item) => ({ kind: 'policy' as const, item })),
  ];
  const effects = ranked.map((policy) => effectsOf(policy, ranked, destination));
  return {
    vhosts,
    additions,
    unchanged: parts.reduce((sum, part) => sum + part.unchanged, 0),
    obstacles: [
      ...parts.flatMap(({ conflicts }) => conflicts),
      ...errorsIn(document, destination),
      ...obstaclesTo(additions, destination),
    ],
    risks: effects.flatMap(({ risks }) => risks),
    notes: [
      ...(targets.length > 0 ? [] : homeNotes(vhosts, destination.homeVhost)),
      ...effects.flatMap(({ notes }) => notes),
      ...inherited([...exchanges.missing, ...queues.missing], topology.policies, destination),
      ...typeNotes(queues.missing, [...destination.vhosts, ...newVhosts]),
      ...lifetimeNotes(exchanges.missing, queues.missing),
      ...placeholderNotes(additions),
    ],
    leftOut: [...leftOut, ...unappliedDefaults(document.vhosts, destination.vhosts)],
  };
}
