import { CONSISTENT_HASH_TYPE } from '@/lib/document/identity';
import type { Hop } from '@/lib/document/message';
import { pickByHash, type HashedMessage } from './consistent-hash';
import { isStandardType } from './match';
import { delayAt, routingTypeOf } from './plugin-exchanges';
import { followBindings, type Routes } from './route';
import type { Topology } from './topology';

export interface PluginRoutes extends Routes {
  /** The delayed-message exchanges that hold the message back. Each is the last hop of its path. */
  delays?: { path: Hop[]; ms: number }[];
  /** The exchanges that the message reaches, and whose type Warren does not model. */
  notModelled?: string[];
}

/**
 * Routes a message as `route` does, and also through consistent-hash and delayed-message exchanges. Only the built-in
 * broker uses this. On RabbitMQ, the observer waits to see what a plugin does.
 */
export function routeWithPlugins(topology: Topology, exchange: string, message: HashedMessage): PluginRoutes {
  const stops: Pick<PluginRoutes, 'delays' | 'notModelled'> = {};
  const routes = followBindings(topology, exchange, message.keys, (current, path) => {
    const [{ name }, type, ms] = [current, routingTypeOf(current), delayAt(current, message.headers)];
    if (type !== CONSISTENT_HASH_TYPE && !isStandardType(type)) {
      (stops.notModelled ??= []).push(name);
      return undefined;
    }
    if (ms !== undefined) {
      (stops.delays ??= []).push({ path, ms });
      // The plugin tells the broker that nothing matched, so an alternate exchange gets the message now.
      return [];
    }
    if (isStandardType(type)) return topology.matchingBindings(name, type, message.keys, message.headers);
    const picked = pickByHash(current, topology.bindingsFrom(name), message);
    return picked ? [picked] : [];
  });
  return Object.assign(routes, stops);
}
