import type { Hop } from '@/lib/document/message';
import type { Binding, Exchange } from '@/lib/document/schema';
import type { Table } from '@/lib/document/table';
import { alternateOf } from '../settings/effective-settings';
import { isStandardType } from './match';
import type { Topology } from './topology';

export interface Routes {
  /** Each queue that gets a copy, with the shortest path of exchanges that leads to it. */
  queues: ReadonlyMap<string, Hop[]>;
  /** The longest path tried, where an unroutable message ends. Empty if the exchange does not exist. */
  longestPath: Hop[];
}

/**
 * Routes a message by RabbitMQ's rules. Each exchange is visited once, and each queue gets one copy. A
 * plugin's exchange routes it nowhere, unless `pluginsAsFanout` is set, which finds every path that it could
 * take.
 */
export function route(
  topology: Topology,
  exchange: string,
  keys: string[],
  headers: Table,
  pluginsAsFanout = false,
): Routes {
  return followBindings(topology, exchange, keys, ({ name, type }) =>
    topology.matchingBindings(
      name,
      pluginsAsFanout && !isStandardType(type) ? 'fanout' : type,
      keys,
      headers,
    ),
  );
}

/** `select` gives the bindings that the message takes at an exchange, or undefined if that is unknown. */
export function followBindings(
  topology: Topology,
  exchange: string,
  keys: string[],
  select: (exchange: Exchange, path: Hop[]) => Binding[] | undefined,
): Routes {
  const queues = new Map<string, Hop[]>();
  if (exchange === '') {
    const path = [{ exchange }];
    for (const key of keys) if (topology.queues.has(key)) queues.set(key, path);
    return { queues, longestPath: path };
  }

  let longestPath: Hop[] = [];
  // A Map's iterator also visits the entries added while it runs, which makes this breadth-first.
  const reached = new Map<string, Hop[]>([[exchange, [{ exchange }]]]);
  const reach = (path: Hop[], hop: Hop): void => {
    if (!reached.has(hop.exchange)) reached.set(hop.exchange, [...path, hop]);
  };
  for (const [name, path] of reached) {
    const current = topology.exchangeForRouting(name);
    if (!current) continue;
    longestPath = path;
    const matches = select(current, path);
    if (!matches) continue;
    for (const { destination, destination_type } of matches) {
      if (destination_type === 'exchange') reach(path, { exchange: destination });
      else if (!queues.has(destination)) queues.set(destination, path);
    }
    const alternate = matches.length === 0 && alternateOf(current, topology.policies);
    if (alternate) reach(path, { exchange: alternate.exchange, alternate: true });
  }
  return { queues, longestPath };
}
