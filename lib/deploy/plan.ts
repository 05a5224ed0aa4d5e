import { bindingKey, bindingKeys, findDifferences, type NamedObject } from '@/lib/diff/settings';
import { idOf, isBuiltInExchange, refOf } from '@/lib/document/identity';
import type { Binding, Document, Vhost } from '@/lib/document/schema';
import { Topology } from '@/lib/semantics/routing/topology';
import { withQueueTypes } from '@/lib/semantics/settings/queue-type';
import { describeDifference, formatObject } from './describe';
import {
  homeVhostNotes,
  lifetimeNotes,
  placeholderNotes,
  typeNotes,
  describeUnappliedDefaults,
} from './notes';
import { findDocumentErrors, findObstacles } from './obstacles';
import { findPolicyTargets, describePolicyEffects, inheritedPolicyNotes } from './policy-effects';
import { selectDeployable, describeOmittedVhosts, mapVhosts, renameVhosts } from './selection';
import { targetProfile, versionNotes } from './target-profile';
import type { Addition, TargetBroker, Obstacle, Plan, VhostTarget } from './types';

/** The result of comparing one kind of the document's objects with the broker's. */
interface Comparison<Item> {
  missing: Item[];
  unchanged: number;
  conflicts: Obstacle[];
}

function compareObjects<Item extends NamedObject>(
  kind: string,
  drawn: Item[],
  existing: Item[],
): Comparison<Item> {
  const existingById = new Map(existing.map((item) => [idOf(refOf(kind, item)), item]));
  const seen = new Map<string, Item>();
  const comparison: Comparison<Item> = { missing: [], unchanged: 0, conflicts: [] };
  for (const item of drawn) {
    const id = idOf(refOf(kind, item));
    const [first, other] = [seen.get(id), seen.get(id) ?? existingById.get(id)];
    const sides = first
      ? (['the second time', 'the first time'] as const)
      : (['in the document', 'on the broker'] as const);
    const found = other
      ? findDifferences(item, other).map((difference) => describeDifference(difference, sides[0], sides[1]))
      : [];
    if (found.length > 0) {
      const how = first ? 'is declared twice' : 'exists with other settings';
      const message = `${formatObject(kind, item)} ${how}: ${found.join('; ')}.`;
      comparison.conflicts.push({ cause: first ? 'error' : 'conflict', message });
    } else if (!other) comparison.missing.push(item);
    else if (!first) comparison.unchanged++;
    if (!first) seen.set(id, item);
  }
  return comparison;
}

function compareBindings(drawn: Binding[], existing: Binding[]): Comparison<Binding> {
  const existingKeys = bindingKeys(existing);
  const distinct = [...new Map(drawn.map((binding) => [bindingKey(binding), binding]))];
  const missing = distinct.filter(([key]) => !existingKeys.has(key)).map(([, binding]) => binding);
  return { missing, unchanged: distinct.length - missing.length, conflicts: [] };
}

const VHOST_SETTINGS = ['description', 'tags', 'default_queue_type'];

function newVhost(name: string, { vhosts }: Document): Vhost {
  const metadata = Object.entries(vhosts.find((vhost) => vhost.name === name)?.metadata ?? {});
  const given = metadata.filter(
    ([key, value]) => VHOST_SETTINGS.includes(key) && !['', 'undefined', 'null'].includes(String(value)),
  );
  return { name, metadata: Object.fromEntries(given) };
}

/**
 * Plans how to give a broker the document's topology. A plan only adds objects: it never changes or deletes
 * any.
 */
export function planDeployment(drawn: Document, broker: TargetBroker, targets: VhostTarget[] = []): Plan {
  const vhosts = mapVhosts(drawn, broker.homeVhost, targets);
  const profile = targetProfile(broker, drawn);
  const document = renameVhosts(withQueueTypes(drawn), broker.homeVhost, targets);
  const { topology, leftOut } = selectDeployable(document);
  leftOut.unshift(...describeOmittedVhosts(targets));
  if (broker.accessErrors.length > 0) {
    const obstacles = broker.accessErrors.map((message): Obstacle => ({ cause: 'rights', message }));
    return { vhosts, additions: [], unchanged: 0, obstacles, risks: [], notes: [], leftOut };
  }

  const newVhosts = [...new Set(vhosts.map(({ onBroker }) => onBroker))]
    .filter((name) => !broker.vhosts.some((vhost) => vhost.name === name))
    .map((name) => newVhost(name, document));
  const newTopologies = newVhosts.map(({ name }) => new Topology(name, profile));
  const builtIn = newTopologies.flatMap(({ exchanges }) => [...exchanges.values()]);
  const exchanges = compareObjects('exchange', topology.exchanges, [...broker.exchanges, ...builtIn]);
  const queues = compareObjects('queue', topology.queues, broker.queues);
  const policies = compareObjects('policy', topology.policies, broker.policies);
  const bindings = compareBindings(topology.bindings, broker.bindings);
  const parts = [exchanges, queues, policies, bindings];

  // Policies normally go first, so that a new queue has its settings from the start. A policy that matches
  // existing objects goes last, when its dead-letter exchange exists. Higher priorities go first, so that an
  // outranked policy never applies, even briefly.
  const ranked = policies.missing.toSorted((a, b) => b.priority - a.priority);
  const appliedLast = ranked.filter((policy) =>
    findPolicyTargets(policy, broker).some((item) => !isBuiltInExchange(item.name)),
  );
  const additions: Addition[] = [
    ...newVhosts.map((item) => ({ kind: 'vhost' as const, item })),
    ...ranked
      .filter((item) => !appliedLast.includes(item))
      .map((item) => ({ kind: 'policy' as const, item })),
    ...exchanges.missing.map((item) => ({ kind: 'exchange' as const, item })),
    ...queues.missing.map((item) => ({ kind: 'queue' as const, item })),
    ...bindings.missing.map((item) => ({ kind: 'binding' as const, item })),
    ...appliedLast.map((item) => ({ kind: 'policy' as const, item })),
  ];
  const effects = ranked.map((policy) => describePolicyEffects(policy, ranked, broker));
  return {
    vhosts,
    additions,
    unchanged: parts.reduce((sum, part) => sum + part.unchanged, 0),
    obstacles: [
      ...parts.flatMap(({ conflicts }) => conflicts),
      ...findDocumentErrors(document, broker, profile),
      ...findObstacles(additions, broker, profile),
    ],
    risks: effects.flatMap(({ risks }) => risks),
    notes: [
      ...versionNotes(broker, drawn),
      ...(targets.length > 0 ? [] : homeVhostNotes(vhosts, broker.homeVhost)),
      ...effects.flatMap(({ notes }) => notes),
      ...inheritedPolicyNotes([...exchanges.missing, ...queues.missing], topology.policies, broker),
      ...typeNotes(queues.missing, [...broker.vhosts, ...newVhosts]),
      ...lifetimeNotes(exchanges.missing, queues.missing),
      ...placeholderNotes(additions),
    ],
    leftOut: [...leftOut, ...describeUnappliedDefaults(document.vhosts, broker.vhosts)],
  };
}
