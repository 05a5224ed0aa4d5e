import { groupBy } from '@/lib/document/collections';
import type { Binding, Exchange } from '@/lib/document/schema';
import { canonicalJson } from '@/lib/document/table';
import { headersMatch, isStandardType } from '@/lib/semantics/routing/match';
import type { Topology } from '@/lib/semantics/routing/topology';
import { alternateOf } from '@/lib/semantics/settings/effective-settings';
import { possiblePolicies } from '../possible-policies';
import { bindingKey } from '../settings';
import type { IncompleteReason } from '../types';
import { ALL_KEYS, NO_KEYS, type KeySet, type KeySets } from './key-sets';

// Merges the old and the new topology of a vhost into one graph, whose links say which keys pass on each side.

export type Side = 'old' | 'new';
export const SIDES = ['old', 'new'] as const;

export interface RouteNode {
  name: string;
  isQueue: boolean;
}

/** Why the key alone does not decide whether a message takes a link. Equal ids mean equal behaviour. */
export interface Doubt {
  reason: IncompleteReason;
  id: string;
}

/** All the bindings from one exchange to one destination, or the way to an alternate exchange. */
export interface Link {
  id: number;
  from: RouteNode;
  to: RouteNode;
  /** An alternate link's keys are those that match a binding, so a message takes it if its key is not one. */
  isAlternate: boolean;
  doubts: Partial<Record<Side, Doubt>>;
}

/** A link, with its keys on each side. The keys change as the words of a routing key are read. */
export interface LinkState extends Record<Side, KeySet> {
  link: Link;
}

/** The keys of a link that no message takes. */
export const closedKeys = ({ isAlternate }: Link): KeySet => (isAlternate ? ALL_KEYS : NO_KEYS);

interface Match {
  keys: KeySet;
  doubt?: Doubt;
}

function matchHeaders(bindings: Binding[]): Match {
  const tables = bindings.map((binding) => binding.arguments);
  // Only a binding without conditions matches a message without headers, and it matches all others too.
  if (tables.some((table) => headersMatch(table, {}))) return { keys: ALL_KEYS };
  const ids = bindings.map((binding) =>
    bindingKey({ ...binding, routing_key: '', arguments: { 'x-match': 'all', ...binding.arguments } }),
  );
  if (ids.length === 0) return { keys: NO_KEYS };
  return { keys: ALL_KEYS, doubt: { reason: 'headers', id: [...new Set(ids)].sort().join() } };
}

/** Returns a function that says which messages match any of some bindings of an exchange. */
function createMatcher(exchange: Exchange, all: Binding[], sets: KeySets): (bindings: Binding[]) => Match {
  const { type } = exchange;
  if (type === 'headers') return matchHeaders;
  if (type === 'fanout') return (bindings) => ({ keys: bindings.length > 0 ? ALL_KEYS : NO_KEYS });
  const keysOf = (bindings: Binding[]): string[] => bindings.map(({ routing_key }) => routing_key);
  if (isStandardType(type))
    return (bindings) => ({ keys: sets.matching(keysOf(bindings), type === 'topic') });
  // With a plugin, such as the consistent-hash exchange, one binding can change what all the others get.
  const id = canonicalJson([type, exchange.arguments, all.map(bindingKey).sort()]);
  return () => ({ keys: ALL_KEYS, doubt: { reason: 'plugin', id } });
}

function findAlternates(exchange: Exchange, { policies }: Topology): { names: string[]; doubt?: Doubt } {
  const outcomes = possiblePolicies(exchange, policies).map((policy) => ({
    policy,
    name: alternateOf(exchange, policy ? [{ ...policy, pattern: '' }] : [])?.exchange,
  }));
  const names = new Set(outcomes.map(({ name }) => name));
  const id = outcomes
    .map(({ policy, name }) => canonicalJson([policy?.name, policy?.pattern, policy?.priority, name]))
    .sort()
    .join();
  return {
    names: [...names].filter((name) => name !== undefined),
    doubt: names.size > 1 ? { reason: 'policy', id } : undefined,
  };
}

export function buildLinks(topologies: Record<Side, Topology>, sets: KeySets): LinkState[] {
  const [nodes, states] = [new Map<string, RouteNode>(), new Map<string, LinkState>()];
  const nodeOf = (kind: 'queue' | 'exchange', name: string): RouteNode => {
    const node = nodes.get(`${kind}:${name}`) ?? { name, isQueue: kind === 'queue' };
    nodes.set(`${kind}:${name}`, node);
    return node;
  };
  const setLink = (side: Side, from: RouteNode, to: RouteNode, isAlternate: boolean, match: Match): void => {
    const key = JSON.stringify([from.name, to.name, to.isQueue, isAlternate]);
    const link: Link = { id: states.size, from, to, isAlternate, doubts: {} };
    const state = states.get(key) ?? { link, old: closedKeys(link), new: closedKeys(link) };
    states.set(key, state);
    state[side] = match.keys;
    state.link.doubts[side] = match.doubt;
  };

  for (const side of SIDES) {
    const topology = topologies[side];
    for (const name of ['', ...topology.exchanges.keys()]) {
      const exchange = topology.exchangeForRouting(name) as Exchange;
      const [from, bindings] = [nodeOf('exchange', name), topology.bindingsFrom(name)];
      const match = createMatcher(exchange, bindings, sets);
      for (const [to, group] of groupBy(bindings, (item) => nodeOf(item.destination_type, item.destination)))
        setLink(side, from, to, false, match(group));

      const alternates = findAlternates(exchange, topology);
      for (const alternate of alternates.names) {
        const matched = match(bindings);
        const doubt = matched.doubt ?? alternates.doubt;
        setLink(side, from, nodeOf('exchange', alternate), true, {
          keys: matched.doubt ? NO_KEYS : matched.keys,
          doubt: doubt && { reason: doubt.reason, id: `${matched.doubt?.id} ${alternates.doubt?.id}` },
        });
      }
    }
  }
  return [...states.values()];
}
