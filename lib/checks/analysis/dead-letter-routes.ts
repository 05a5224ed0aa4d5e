import type { DeathReason } from '@/lib/document/message';
import type { Queue } from '@/lib/document/schema';
import {
  deadLetter,
  matchesOnDeathHeaders,
  possibleDeathReasons,
  type DeadLetterResult,
  type RoutableMessage,
} from '@/lib/semantics/dead-lettering/dead-letter';
import { CachingRouter } from '@/lib/semantics/routing/caching-router';
import { isStandardType, topicMatches, splitWords } from '@/lib/semantics/routing/match';
import type { Topology } from '@/lib/semantics/routing/topology';
import { alternateOf, type QueueSettings } from '@/lib/semantics/settings/effective-settings';
import { deathReasonsIn, rejectedKeys } from './death-reasons';
import type { DocumentAnalysis } from './document-analysis';

/** Where one kind of a queue's dead letters goes. `key` is absent when it could be any key. */
export interface DeadLetterRoute {
  key?: string;
  /** Set only when the route depends on the reason for the death. */
  reason?: DeathReason;
  /** Empty when the dead letters are dropped. */
  queues: string[];
}

/** A placeholder word that matches only a wildcard in a binding key. */
const ANY_WORD = '\u0000';

const exampleKeyFor = (pattern: string): string =>
  splitWords(pattern)
    .map((word) => (word === '*' || word === '#' ? ANY_WORD : word))
    .join('.');

/** A key that matches both topic patterns, if there is one. `1.#` and `*.0.#` share `1.0`, for example. */
function commonKeyOf(first: string, second: string): string | undefined {
  const [left, right, tried] = [splitWords(first), splitWords(second), new Set<string>()];
  const isWildcard = (word: string): boolean => word === '*' || word === '#';
  const from = (i: number, j: number): string[] | undefined => {
    if (tried.has(`${i} ${j}`)) return undefined;
    tried.add(`${i} ${j}`);
    const [a, b] = [left[i], right[j]];
    if (a === undefined && b === undefined) return [];
    // A `#` either ends here, or takes the next word too.
    const ended = (a === '#' ? from(i + 1, j) : undefined) ?? (b === '#' ? from(i, j + 1) : undefined);
    if (ended || a === undefined || b === undefined) return ended;
    if (a !== b && !isWildcard(a) && !isWildcard(b)) return undefined;
    const rest = from(a === '#' ? i : i + 1, b === '#' ? j : j + 1);
    return rest && [[a, b].find((word) => !isWildcard(word)) ?? ANY_WORD, ...rest];
  };
  return from(0, 0)?.join('.');
}

/** Each queue's pattern is compared with at most this many of the dead-letter exchange's patterns. */
const MAX_COMPARED_PATTERNS = 100;

/** The names of `start` and of every exchange that a message can reach from it. */
function downstreamExchanges(topology: Topology, start: string): Set<string> {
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
interface DeadLetterExchangeInfo {
  /** The types of the exchanges that its messages can pass through, starting with its own. */
  types: string[];
  hasBindings: boolean;
  /** Whether a binding matches on a header that dead-lettering adds. */
  dependsOnDeath: boolean;
  router: Pick<CachingRouter, 'route'>;
  /** The queues reached by any key that matches a topic pattern. Without a pattern, by any key at all. */
  reachedByAny(pattern: string | undefined): string[];
}

function memoize<Key, Value>(compute: (key: Key) => Value): (key: Key) => Value {
  const known = new Map<Key, Value>();
  return (key) => {
    if (!known.has(key)) known.set(key, compute(key));
    return known.get(key) as Value;
  };
}

function analyzeExchange(topology: Topology, exchange: string): DeadLetterExchangeInfo {
  const passed = exchange === '' ? [] : [...downstreamExchanges(topology, exchange)];
  const bindings = passed.flatMap((name) => topology.bindingsFrom(name));
  const candidates =
    exchange === ''
      ? [...topology.queues.keys()]
      : bindings.map(({ routing_key }) => exampleKeyFor(routing_key));
  const patterns = [...new Set(bindings.map(({ routing_key }) => routing_key))]
    .filter((key) => exampleKeyFor(key) !== key)
    .slice(0, MAX_COMPARED_PATTERNS);
  const types = passed.map((name) => topology.exchanges.get(name)?.type ?? 'direct');
  const router = new CachingRouter(topology);
  const reachedBy = memoize((key: string) => [...router.route(exchange, [key], {}).queues.keys()]);
  return {
    types,
    hasBindings: bindings.length > 0,
    dependsOnDeath: matchesOnDeathHeaders(topology, passed),
    // Without headers, the router can use its cache even if the vhost has a headers exchange elsewhere.
    router: types.includes('headers') ? router : { route: (name, keys) => router.route(name, keys, {}) },
    reachedByAny: memoize((pattern) => {
      const possible =
        pattern === undefined
          ? [ANY_WORD, ...candidates]
          : [exampleKeyFor(pattern), ...candidates.filter((key) => topicMatches(pattern, key))];
      const reached = [...new Set(possible)].flatMap(reachedBy);
      if (reached.length > 0 || pattern === undefined) return [...new Set(reached)];
      // Two patterns can share keys although neither matches the other's example.
      return [...new Set(patterns.flatMap((other) => commonKeyOf(pattern, other) ?? []).flatMap(reachedBy))];
    }),
  };
}

const exchangeInfoCache = new WeakMap<Topology, (exchange: string) => DeadLetterExchangeInfo>();

/**
 * Where a queue's dead letters go, for each routing key that they can have. That is the queue's dead-letter
 * routing key if it has one. Otherwise it is each key that the document sends to the queue or that its
 * bindings accept.
 */
export function deadLetterRoutesOf(analysis: DocumentAnalysis, queue: Queue): DeadLetterRoute[] {
  const topology = analysis.topology(queue.vhost);
  const target = analysis.settings(queue).deadLetter;
  if (!target || (target.exchange !== '' && !topology.exchanges.has(target.exchange))) return [];
  const known =
    exchangeInfoCache.get(topology) ?? memoize((exchange: string) => analyzeExchange(topology, exchange));
  exchangeInfoCache.set(topology, known);
  const { types, hasBindings, dependsOnDeath, router, reachedByAny } = known(target.exchange);
  if (!types.every(isStandardType)) return [];
  const deathOf = (message: RoutableMessage, reason: DeathReason = 'rejected'): DeadLetterResult =>
    deadLetter(topology, message, { queue: queue.name, reason, target }, { router });
  const reachedBy = (key: string): string[] => [
    ...deathOf({ exchange: '', keys: [key], headers: {}, deaths: [] }).queues.keys(),
  ];

  const dying = rejectedKeys(analysis, queue);
  const arrivals = (analysis.traffic.arrivals.get(queue) ?? []).filter(
    ({ keys: [key = ''] }) => dying?.includes(key) ?? true,
  );
  const reasons = dependsOnDeath ? [...deathReasonsIn(analysis, queue)] : [undefined];
  const sent = arrivals.flatMap((arrival) =>
    reasons.flatMap((reason): DeadLetterRoute | [] => {
      if (reason && !possibleDeathReasons(analysis.settings(queue), arrival.properties).includes(reason))
        return [];
      const { letter, queues } = deathOf(arrival, reason);
      return { key: types[0] === 'headers' ? undefined : letter.keys[0], reason, queues: [...queues.keys()] };
    }),
  );
  // Prefer the route of a known message to the route of its key alone, because the message may have CC keys.
  const withoutSentKeys = (routes: DeadLetterRoute[]): DeadLetterRoute[] =>
    routes.filter(({ key }) => key === undefined || !sent.some((route) => route.key === key));

  // Headers are known only for the messages that the document itself sends.
  if (types.includes('headers') && hasBindings) return sent;
  if (target.routingKey !== undefined)
    return [{ key: target.routingKey, queues: reachedBy(target.routingKey) }];

  if (dying) return [...sent, ...withoutSentKeys(dying.map((key) => ({ key, queues: reachedBy(key) })))];

  const inbound = analysis.bindingsInto(queue);
  const admitted = inbound.map(({ source, routing_key: key }): DeadLetterRoute => {
    const type = topology.exchanges.get(source)?.type;
    if (type === 'direct' || (type === 'topic' && exampleKeyFor(key) === key))
      return { key, queues: reachedBy(key) };
    const pattern = type === 'topic' ? key : undefined;
    return { key: pattern, queues: reachedByAny(pattern) };
  });
  // A queue without bindings is reached only through the default exchange, with its name as the key.
  return [
    ...sent,
    ...withoutSentKeys(inbound.length > 0 ? admitted : [{ key: queue.name, queues: reachedBy(queue.name) }]),
  ];
}

/** What a queue with at-least-once dead-lettering does with dead letters that no queue takes. */
export function describeHeldDeadLetters({ maxLength, maxBytes }: QueueSettings): string {
  const growth =
    (maxLength ?? maxBytes) === undefined
      ? 'pile up there without limit'
      : 'count towards its length limit until it blocks publishers by nacking every message';
  return `With at-least-once dead-lettering, the dead letters will stay in the queue, where no consumer can get them, and ${growth}.`;
}
