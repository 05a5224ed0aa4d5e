import type { DeathReason } from '../document/message';
import type { Queue } from '../document/schema';
import {
  deadLetter,
  matchesOnDeaths,
  possibleReasons,
  type DeadLettering,
  type Routable,
} from '../routing/dead-letter';
import { isStandardType, topicMatches, words } from '../routing/match';
import { Router } from '../routing/router';
import { alternateOf } from '../routing/settings';
import type { Topology } from '../routing/topology';
import { deathsIn, dyingKeys } from './deaths';
import type { Survey } from './survey';

/** Where one kind of a queue's dead letters goes. `key` is absent when it could be anything. */
export interface Fate {
  key?: string;
  /** Set where their way depends on why they died. */
  reason?: DeathReason;
  /** Empty when they are dropped. */
  queues: string[];
}

/** Stands for a word that no binding spells out. */
const ANY_WORD = '\u0000';

const exampleOf = (pattern: string): string =>
  words(pattern)
    .map((word) => (word === '*' || word === '#' ? ANY_WORD : word))
    .join('.');

/** The exchanges that a message can pass from one on. */
function downstream(topology: Topology, start: string): Set<string> {
  const names = new Set([start]);
  for (const name of names) {
    const exchange = topology.exchanges.get(name);
    const alternate = exchange && alternateOf(exchange, topology.policies);
    if (alternate) names.add(alternate.exchange);
    for (const { destination, destination_type } of topology.bindingsFrom(name))
      if (destination_type === 'exchange') names.add(destination);
  }
  return names;
}

/** What is the same for all the queues that share a dead-letter exchange, of which there may be thousands. */
interface Outlet {
  /** Of the exchanges that its messages can pass, its own first. */
  types: string[];
  hasBindings: boolean;
  /** Whether a binding asks for a header that a death adds. */
  dependsOnDeath: boolean;
  router: Pick<Router, 'route'>;
  /** The queues that some key which fits a pattern reaches, or with no pattern any key. */
  reachedByAny(pattern: string | undefined): string[];
}

function remembering<Key, Value>(work: (key: Key) => Value): (key: Key) => Value {
  const known = new Map<Key, Value>();
  return (key) => {
    if (!known.has(key)) known.set(key, work(key));
    return known.get(key) as Value;
  };
}

function outletOf(topology: Topology, exchange: string): Outlet {
  const passed = exchange === '' ? [] : [...downstream(topology, exchange)];
  const onward = passed.flatMap((name) => topology.bindingsFrom(name));
  const candidates =
    exchange === '' ? [...topology.queues.keys()] : onward.map(({ routing_key }) => exampleOf(routing_key));
  const types = passed.map((name) => topology.exchanges.get(name)?.type ?? 'direct');
  const router = new Router(topology);
  const reachedBy = remembering((key: string) => [...router.route(exchange, [key], {}).queues.keys()]);
  return {
    types,
    hasBindings: onward.length > 0,
    dependsOnDeath: matchesOnDeaths(topology, passed),
    // With no headers, the router reuses its answers even where the vhost has a headers exchange elsewhere.
    router: types.includes('headers') ? router : { route: (name, keys) => router.route(name, keys, {}) },
    reachedByAny: remembering((pattern) => {
      const possible =
        pattern === undefined
          ? [ANY_WORD, ...candidates]
          : [exampleOf(pattern), ...candidates.filter((key) => topicMatches(pattern, key))];
      return [...new Set([...new Set(possible)].flatMap(reachedBy))];
    }),
  };
}

const outlets = new WeakMap<Topology, (exchange: string) => Outlet>();

/**
 * What becomes of a queue's dead letters, for each key that they can have: the queue's dead-letter key,
 * else those that the document sends there, and those that its bindings let in.
 */
export function fatesOf(survey: Survey, queue: Queue): Fate[] {
  const topology = survey.topology(queue.vhost);
  const target = survey.settings(queue).deadLetter;
  if (!target || (target.exchange !== '' && !topology.exchanges.has(target.exchange))) return [];
  const known = outlets.get(topology) ?? remembering((exchange: string) => outletOf(topology, exchange));
  outlets.set(topology, known);
  const { types, hasBindings, dependsOnDeath, router, reachedByAny } = known(target.exchange);
  if (!types.every(isStandardType)) return [];
  const deathOf = (message: Routable, reason: DeathReason = 'rejected'): DeadLettering =>
    deadLetter(topology, message, { queue: queue.name, reason, target }, { router });
  const reachedBy = (key: string): string[] => [
    ...deathOf({ exchange: '', keys: [key], headers: {}, deaths: [] }).queues.keys(),
  ];

  const dying = dyingKeys(survey, queue);
  const arrivals = (survey.traffic.arrivals.get(queue) ?? []).filter(
    ({ keys: [key = ''] }) => dying?.includes(key) ?? true,
  );
  const reasons = dependsOnDeath ? [...deathsIn(survey, queue)] : [undefined];
  const sent = arrivals.flatMap((arrival) =>
    reasons.flatMap((reason): Fate | [] => {
      if (reason && !possibleReasons(survey.settings(queue), arrival.properties).includes(reason)) return [];
      const { letter, queues } = deathOf(arrival, reason);
      return { key: types[0] === 'headers' ? undefined : letter.keys[0], reason, queues: [...queues.keys()] };
    }),
  );
  // What is sent with a key says more than the key alone, since it may have CC keys too.
  const unsent = (fates: Fate[]): Fate[] =>
    fates.filter(({ key }) => key === undefined || !sent.some((fate) => fate.key === key));

  // Headers can be known only of what the document itself sends.
  if (types.includes('headers') && hasBindings) return sent;
  if (target.routingKey !== undefined)
    return [{ key: target.routingKey, queues: reachedBy(target.routingKey) }];

  if (dying) return [...sent, ...unsent(dying.map((key) => ({ key, queues: reachedBy(key) })))];

  const inbound = survey.inbound(queue);
  const admitted = inbound.map(({ source, routing_key: key }): Fate => {
    const type = topology.exchanges.get(source)?.type;
    if (type === 'direct' || (type === 'topic' && exampleOf(key) === key))
      return { key, queues: reachedBy(key) };
    const pattern = type === 'topic' ? key : undefined;
    return { key: pattern, queues: reachedByAny(pattern) };
  });
  // With no binding, the only way in is the default exchange, by the queue's own name.
  return [
    ...sent,
    ...unsent(inbound.length > 0 ? admitted : [{ key: queue.name, queues: reachedBy(queue.name) }]),
  ];
}
