import type { Properties } from '@/lib/document/fields';
import type { DeathReason } from '@/lib/document/message';
import type { Shovel } from '@/lib/document/shovel';
import type { Table } from '@/lib/document/table';
import {
  deadLetter,
  matchesOnDeathHeaders,
  possibleDeathReasons,
  type RoutableMessage,
} from '@/lib/semantics/dead-lettering/dead-letter';
import { queuesSkippedAsCycle } from '@/lib/semantics/dead-lettering/death-history';
import { CachingRouter } from '@/lib/semantics/routing/caching-router';
import { isStandardType } from '@/lib/semantics/routing/match';
import { route, type Routes } from '@/lib/semantics/routing/route';
import type { Topology } from '@/lib/semantics/routing/topology';
import { queueSettings, type QueueSettings } from '@/lib/semantics/settings/effective-settings';

const MAX_STEPS = 2_000_000;

/** A message that cycles through shovels faster than this outruns the observer. */
const MIN_SHOVEL_CYCLE_MS = 100;

/** A copy of a message, in its queue. */
export interface QueuedCopy extends RoutableMessage {
  vhost: string;
  queue: string;
}

export interface InitialCopy extends QueuedCopy {
  /** The message's own expiration, which its first death removes. */
  expiration?: Properties['expiration'];
}

export interface TopologySource {
  topologyOf(vhost: string): Topology | undefined;
  shovelAt(vhost: string, queue: string): Shovel | undefined;
}

/** Whether to assume that a copy dies in the queue that it enters. */
export type DiesInQueue = (at: QueuedCopy, settings: QueueSettings) => boolean;

/** Facts about a vhost, cached until its topology changes. */
interface VhostCache {
  version: number;
  router: CachingRouter;
  isPredictable: boolean;
  matchesOnDeaths: boolean;
  settings: Map<string, QueueSettings>;
}

/**
 * Predicts, from RabbitMQ's routing rules, how many copies dead-lettering and shovels would make of a
 * message.
 */
export class FanOutEstimator {
  private readonly caches = new WeakMap<Topology, VhostCache>();

  constructor(private readonly source: TopologySource) {}

  /** Undefined if the queue does not exist. */
  settingsOf(vhost: string, name: string): QueueSettings | undefined {
    const topology = this.source.topologyOf(vhost);
    const queue = topology?.queues.get(name);
    if (!topology || !queue) return undefined;
    const { settings } = this.cacheOf(topology);
    if (!settings.has(name)) settings.set(name, queueSettings(queue, topology));
    return settings.get(name);
  }

  /**
   * Counts the extra copies made by a copy's `own` death, and by the deaths `following` that death or its
   * shovel. A dead letter's first copy is not extra, because it replaces the copy that died. A copy that the
   * broker drops as a cycle counts, because it is still routed. Counting stops once `following` exceeds
   * `max`.
   *
   * The count is infinite if a message returns to its shovel twice, or with almost no delay, because RabbitMQ
   * has no rule that ends such a loop.
   */
  estimateExtraCopies(
    start: InitialCopy,
    dies: DiesInQueue,
    max: number,
  ): { own: number; following: number } {
    const { source } = this;
    const count = { own: 0, following: 0 };
    const died = new Set(queuesSkippedAsCycle(start.deaths));
    const shovelled = new Set<Shovel>();
    /**
     * For each shovel in `shovelled`: when it moved the message, and whether the message has returned to it.
     */
    const moves = new Map<Shovel, { ms: number; isBack: boolean }>();
    // An explicit stack, because a chain of queues can be longer than the call stack allows.
    const pending: (() => void)[] = [];
    const remember = <Item>(path: Set<Item>, item: Item): void => {
      if (path.has(item)) return;
      path.add(item);
      pending.push(() => path.delete(item));
    };
    const die = (at: QueuedCopy, settings: QueueSettings, ms: number): void => {
      const outcomes = this.deadLettersOf(at, settings, start);
      const maxTargets = Math.max(1, ...outcomes.map((targets) => targets.length));
      count[at === start ? 'own' : 'following'] += maxTargets - 1;
      remember(died, at.queue);
      // A copy dies only once, so a queue that several reasons lead to is entered once.
      const targets =
        outcomes.length > 1
          ? new Map(outcomes.flat().map((next) => [next.queue, next])).values()
          : outcomes[0];
      for (const next of targets ?? []) if (!died.has(next.queue)) enter(next, ms);
    };
    const move = (at: QueuedCopy, shovel: Shovel, ms: number): void => {
      remember(shovelled, shovel);
      moves.set(shovel, { ms, isBack: false });
      const { to_vhost: vhost, exchange, routing_key = at.keys[0] ?? '' } = shovel;
      const [topology, keys, { headers }] = [source.topologyOf(vhost), [routing_key], at];
      for (const queue of topology ? this.routesOf(topology, exchange, keys, headers).queues.keys() : [])
        enter({ vhost, queue, exchange, keys, headers, deaths: at.deaths }, ms);
    };
    const enter = (at: QueuedCopy, ms: number): void => {
      const settings = this.settingsOf(at.vhost, at.queue);
      if (settings?.deadLetter && (at === start || dies(at, settings)))
        pending.push(() => die(at, settings, ms + (settings.messageTtlMs ?? 0)));
      const shovel = source.shovelAt(at.vhost, at.queue);
      if (!shovel) return;
      const last = shovelled.has(shovel) ? moves.get(shovel) : undefined;
      if (!last) pending.push(() => move(at, shovel, ms));
      else if (last.isBack || ms - last.ms < MIN_SHOVEL_CYCLE_MS) count.following = Infinity;
      else last.isBack = true;
    };

    enter(start, 0);
    for (let steps = 0; pending.length > 0 && count.following <= max; steps++) {
      // Only layers of shovels that fan out take this many steps without a death to count.
      if (steps > MAX_STEPS) return { ...count, following: Infinity };
      pending.pop()?.();
    }
    return count;
  }

  /** Where a copy's dead letter goes: one list for each reason of death that can affect the route. */
  private deadLettersOf(at: QueuedCopy, settings: QueueSettings, start: InitialCopy): QueuedCopy[][] {
    const { vhost, queue } = at;
    const [topology, target] = [this.source.topologyOf(vhost), settings.deadLetter];
    if (!topology || !target) return [];
    const { matchesOnDeaths } = this.cacheOf(topology);
    let reasons: DeathReason[] = matchesOnDeaths
      ? possibleDeathReasons(settings, at === start ? start : {})
      : ['rejected'];
    // A later death is predicted only because it needs no consumer, so it is not a rejection.
    if (at !== start && reasons.length > 1) reasons = reasons.filter((reason) => reason !== 'rejected');
    const router: Pick<CachingRouter, 'route'> = {
      // Omit death headers that no binding matches on, so that the router can use its cache.
      route: (exchange, keys, headers) =>
        this.routesOf(topology, exchange, keys, matchesOnDeaths ? headers : start.headers),
    };

    return reasons.map((reason) => {
      const { letter, queues } = deadLetter(topology, at, { queue, reason, target }, { router });
      const { exchange, keys, headers } = letter;
      // `estimateExtraCopies` finds cycles itself, and a full history would make a long chain take quadratic
      // time.
      const deaths = letter.deaths.slice(0, 1);
      return Array.from(queues.keys(), (name) => ({
        vhost,
        queue: name,
        exchange,
        keys,
        headers,
        deaths,
        isDeadLetter: true,
      }));
    });
  }

  /** Assumes that a plugin's exchange routes a message to one of its queues, and to all of its exchanges. */
  private routesOf(topology: Topology, exchange: string, keys: string[], headers: Table): Routes {
    const { router, isPredictable } = this.cacheOf(topology);
    if (isPredictable) return router.route(exchange, keys, headers);
    const chosen = new Set<string>();
    const { queues, longestPath } = route(topology, exchange, keys, headers, true);
    const reached = [...queues].filter(([, path]) => {
      const last = topology.exchanges.get(path.at(-1)?.exchange ?? '');
      if (!last || isStandardType(last.type)) return true;
      if (chosen.has(last.name)) return false;
      chosen.add(last.name);
      return true;
    });
    return { queues: new Map(reached), longestPath };
  }

  private cacheOf(topology: Topology): VhostCache {
    const { version } = topology;
    const known = this.caches.get(topology);
    if (known?.version === version) return known;
    const cache = {
      version,
      router: new CachingRouter(topology),
      isPredictable: topology.isPredictable,
      matchesOnDeaths: matchesOnDeathHeaders(topology),
      settings: new Map(),
    };
    this.caches.set(topology, cache);
    return cache;
  }
}
