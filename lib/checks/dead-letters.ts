import { refOf } from '../document/identity';
import type { Queue } from '../document/schema';
import type { Table } from '../document/table';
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

/**
 * What becomes of a queue's dead letters, for each key that they can have: the queue's dead-letter key,
 * else those that the document sends there, and those that its bindings let in.
 */
export function fatesOf(survey: Survey, queue: Queue): Fate[] {
  const topology = survey.topology(queue.vhost);
  const target = survey.settings(queue).deadLetter;
  if (!target || (target.exchange !== '' && !topology.exchanges.has(target.exchange))) return [];
  const passed = target.exchange === '' ? [] : [...downstream(topology, target.exchange)];
  const types = passed.map((name) => topology.exchanges.get(name)?.type ?? 'direct');
  if (!types.every(isStandardType)) return [];
  const reached = (keys: string[], headers: Table = {}): string[] => [
    ...route(topology, target.exchange, keys, headers).queues.keys(),
  ];

  const onward = passed.flatMap((name) => topology.bindingsFrom(name));
  // The headers that a death adds depend on how it comes about.
  if (onward.some((binding) => Object.keys(binding.arguments).some((name) => /^x-.*death/.test(name))))
    return [];

  const dying = dyingKeys(survey, queue);
  const arrivals = (survey.traffic.arrivals.get(queue) ?? []).filter(
    ({ keys: [key = ''] }) => dying?.includes(key) ?? true,
  );
  const sent = arrivals.map(({ keys, headers }): Fate => {
    const own = target.routingKey === undefined ? keys : [target.routingKey];
    return { key: types[0] === 'headers' ? undefined : own[0], queues: reached(own, headers) };
  });
  // What is sent with a key says more than the key alone, since it may have CC keys too.
  const unsent = (fates: Fate[]): Fate[] =>
    fates.filter(({ key }) => key === undefined || !sent.some((fate) => fate.key === key));
  // Headers can be known only of what the document itself sends.

  if (types.includes('headers') && onward.length > 0) return sent;
  if (target.routingKey !== undefined)
    return [{ key: target.routingKey, queues: reached([target.routingKey]) }];

  if (dying) return [...sent, ...unsent(dying.map((key) => ({ key, queues: reached([key]) })))];

  const candidates =
    target.exchange === ''
      ? [...topology.queues.keys()]
      : onward.map((binding) => exampleOf(binding.routing_key));
  const inbound = topology.bindingsAt(refOf('queue', queue));
  const admitted = inbound.map(({ source, routing_key: key }): Fate => {
    const type = topology.exchanges.get(source)?.type;
    if (type === 'direct' || (type === 'topic' && exampleOf(key) === key))
      return { key, queues: reached([key]) };
    const possible =
      type === 'topic'
        ? [exampleOf(key), ...candidates.filter((other) => topicMatches(key, other))]
        : [ANY_WORD, ...candidates];
    return {
      key: type === 'topic' ? key : undefined,
      queues: [...new Set(possible.flatMap((other) => reached([other])))],
    };
  });
  // With no binding, the only way in is the default exchange, by the queue's own name.
  return [
    ...sent,
    ...unsent(inbound.length > 0 ? admitted : [{ key: queue.name, queues: reached([queue.name]) }]),
  ];
}
