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

/** Where one kind of a queue's dead letters goes. `key` is absent when it could be any key. */
export interface Fate {
  key?: string;
  /** Set only when the route depends on the reason for the death. */
  reason?: DeathReason;
  /** Empty when the dead letters are dropped. */
  queues: string[];
}

/** A placeholder word that matches only a wildcard in a binding key. */
const ANY_WORD = '\u0000';

const exampleOf = (pattern: string): string =>
  words(pattern)
    .map((word) => (word === '*' || word === '#' ? ANY_WORD : word))
    .join('.');

/** The names of `start` and of every exchange that a message can reach from it. */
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

/** Facts about a dead-letter exchange. They are computed once, because thousands of queues may share it. */
interface Outlet {
  /** The types of the exchanges that its messages can pass through, starting with its own. */
  types: string[];
  hasBindings: boolean;
  /** Whether a binding matches on a header that dead-lettering adds. */
  dependsOnDeath: boolean;
  router: Pick<Router, 'route'>;
  /** The queues reached by any key that matches a topic pattern. Without a pattern, by any key at all. */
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
    // Without headers, the router can use its cache even if the vhost has a headers exchange elsewhere.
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
 * Where a queue's dead letters go, for each routing key that they can have. That is the queue's dead-letter
 * routing key if it has one. Otherwise it is each key that the document sends to the queue or that its
 * bindings accept.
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
  // Prefer the route of a known message to the route of its key alone, because the message may have CC keys.
  const unsent = (fates: Fate[]): Fate[] =>
    fates.filter(({ key }) => key === undefined || !sent.some((fate) => fate.key === key));

  // Headers are known only for the messages that the document itself sends.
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
  // A queue without bindings is reached only through the default exchange, with its name as the key.
  return [
    ...sent,
    ...unsent(inbound.length > 0 ? admitted : [{ key: queue.name, queues: reachedBy(queue.name) }]),
  ];
}
