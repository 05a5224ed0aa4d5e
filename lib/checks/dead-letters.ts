import type { Queue } from '../document/schema';
import { isStandardType, topicMatches, words } from '../routing/match';
import { route } from '../routing/route';
import { alternateOf } from '../routing/settings';
import type { Topology } from '../routing/topology';
import { dyingKeys } from './deaths';
import type { Survey } from './survey';

/** Where one kind of a queue's dead letters goes. `key` is absent when it could be anything. */
export interface Fate {
  key?: string;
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
  /** The headers that a death adds depend on how it comes about. */
  matchesOnDeaths: boolean;
  reachedBy(key: string): string[];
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
  const reachedBy = remembering((key: string) => [...route(topology, exchange, [key], {}).queues.keys()]);
  return {
    types: passed.map((name) => topology.exchanges.get(name)?.type ?? 'direct'),
    hasBindings: onward.length > 0,
    matchesOnDeaths: onward.some((binding) =>
      Object.keys(binding.arguments).some((name) => /^x-.*death/.test(name)),
    ),
    reachedBy,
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
  const { types, hasBindings, matchesOnDeaths, reachedBy, reachedByAny } = known(target.exchange);
  if (!types.every(isStandardType) || matchesOnDeaths) return [];

  const dying = dyingKeys(survey, queue);
  const arrivals = (survey.traffic.arrivals.get(queue) ?? []).filter(
    ({ keys: [key = ''] }) => dying?.includes(key) ?? true,
  );
  const sent = arrivals.map(({ keys, headers }): Fate => {
    const own = target.routingKey === undefined ? keys : [target.routingKey];
    const { queues } = route(topology, target.exchange, own, headers);
    return { key: types[0] === 'headers' ? undefined : own[0], queues: [...queues.keys()] };
  });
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
