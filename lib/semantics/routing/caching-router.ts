import type { Exchange } from '@/lib/document/schema';
import { isEmpty, type Table } from '@/lib/document/table';
import { route, type Routes } from './route';
import type { Topology } from './topology';

/** Enough for the keys that a drawing's producers cycle through. The cache is cleared when it is full. */
const MAX_CACHED_ROUTES = 2_000;

/**
 * Caches `route` by routing key until the topology changes. Results are shared, so treat them as read-only.
 */
export class CachingRouter {
  private readonly cache = new Map<Exchange, Map<string, Routes>>();
  private size = 0;
  private version = -1;
  private readsHeaders = false;

  constructor(private readonly topology: Topology) {}

  route(exchange: string, keys: string[], headers: Table): Routes {
    const { topology } = this;
    if (topology.version !== this.version || this.size >= MAX_CACHED_ROUTES) this.clearCache();
    const [source, key] = [topology.exchanges.get(exchange), keys[0] as string];
    if (!source || keys.length !== 1 || (this.readsHeaders && !isEmpty(headers)))
      return route(topology, exchange, keys, headers);
    let routes = this.cache.get(source)?.get(key);
    if (routes) return routes;
    routes = route(topology, exchange, keys, headers);
    this.cache.set(source, (this.cache.get(source) ?? new Map()).set(key, routes));
    this.size++;
    return routes;
  }

  private clearCache(): void {
    const { version, exchanges } = this.topology;
    if (version !== this.version)
      this.readsHeaders = [...exchanges.values()].some(
        ({ name, type }) => type === 'headers' && this.topology.hasBindings(name),
      );
    this.cache.clear();
    this.size = 0;
    this.version = version;
  }
}
