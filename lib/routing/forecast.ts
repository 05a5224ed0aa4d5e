import type { Death } from '../document/message';
import type { Shovel } from '../document/shovel';
import type { Table } from '../document/table';
import { cycleOf } from './deaths';
import { isStandardType } from './match';
import { route } from './route';
import { Router } from './router';
import { queueSettings, type QueueSettings } from './settings';
import type { Topology } from './topology';

const MOST_STEPS = 2_000_000;

/** A ring of shovels that is quicker than this outruns whoever watches it. */
const SHORTEST_ROUND_MS = 100;

type DeadLetter = NonNullable<QueueSettings['deadLetter']>;

/** A copy of a message, in its queue. */
export interface Position {
  vhost: string;
  queue: string;
  /** Its routing key first, then any CC and BCC. */
  keys: string[];
}

export interface Start extends Position {
  headers: Table;
  deaths: readonly Death[];
}

export interface Terrain {
  topologyOf(vhost: string): Topology | undefined;
  shovelAt(vhost: string, queue: string): Shovel | undefined;
}

/** Whether a copy that enters this queue is taken to die there. */
export type Kills = (at: Position, settings: QueueSettings) => boolean;

/** What is remembered of a vhost until it changes. */
interface Survey {
  version: number;
  router: Router;
  isPredictable: boolean;
  settings: Map<string, QueueSettings>;
}

/** Foresees how dead-lettering multiplies a message, by the broker's rules. */
export class Forecast {
  private readonly surveys = new WeakMap<Topology, Survey>();

  constructor(private readonly terrain: Terrain) {}

  /** Undefined for a queue that is not there. */
  settingsOf(vhost: string, name: string): QueueSettings | undefined {
    const topology = this.terrain.topologyOf(vhost);
    const queue = topology?.queues.get(name);
    if (!topology || !queue) return undefined;
    const { settings } = this.surveyOf(topology);
    if (!settings.has(name)) settings.set(name, queueSettings(queue, topology.policies));
    return settings.get(name);
  }

  /**
   * The further copies that a copy's `own` death makes, and those of the deaths that follow it or its
   * shovel. A dead letter's first copy only takes the place of the one that died. One that the broker drops as a cycle
   * counts, since it is routed all the same. Counting stops once `following` is past `most`.
   * It is infinite if a shovel gets back what it moves, twice over or with hardly a wait, since no rule ends that.
   */
  furtherCopies(start: Start, kills: Kills, most: number): { own: number; following: number } {
    const { terrain } = this;
    const count = { own: 0, following: 0 };
    const died = new Set(cycleOf(start.deaths));
    const shovelled = new Set<Shovel>();
    /** For those in `shovelled`: when each moved it, and whether it has come back. */
    const moves = new Map<Shovel, { ms: number; isBack: boolean }>();
    // A chain of queues can be longer than the call stack is deep.
    const pending: (() => void)[] = [];
    const remember = <Item>(path: Set<Item>, item: Item): void => {
      if (path.has(item)) return;
      path.add(item);
      pending.push(() => path.delete(item));
    };
    const reach = (vhost: string, exchange: string, keys: string[]): Position[] =>
      this.queuesReached(vhost, exchange, keys, start.headers).map((queue) => ({ vhost, queue, keys }));
    const die = (at: Position, { exchange, routingKey }: DeadLetter, ms: number): void => {
      const targets = reach(at.vhost, exchange, routingKey === undefined ? at.keys : [routingKey]);
      count[at === start ? 'own' : 'following'] += Math.max(0, targets.length - 1);
      remember(died, at.queue);
      for (const next of targets) if (!died.has(next.queue)) enter(next, ms);
    };
    const move = (at: Position, shovel: Shovel, ms: number): void => {
      remember(shovelled, shovel);
      moves.set(shovel, { ms, isBack: false });
      const keys = [shovel.routing_key ?? at.keys[0] ?? ''];
      for (const next of reach(shovel.to_vhost, shovel.exchange, keys)) enter(next, ms);
    };
    const enter = (at: Position, ms: number): void => {
      const settings = this.settingsOf(at.vhost, at.queue);
      const target = settings?.deadLetter;
      if (target && (at === start || kills(at, settings)))
        pending.push(() => die(at, target, ms + (settings.messageTtlMs ?? 0)));
      const shovel = terrain.shovelAt(at.vhost, at.queue);
      if (!shovel) return;
      const last = shovelled.has(shovel) ? moves.get(shovel) : undefined;
      if (!last) pending.push(() => move(at, shovel, ms));
      else if (last.isBack || ms - last.ms < SHORTEST_ROUND_MS) count.following = Infinity;
      else last.isBack = true;
    };

    enter(start, 0);
    for (let steps = 0; pending.length > 0 && count.following <= most; steps++) {
      // Only layers of shovels that fan out take this long without a death to count.
      if (steps > MOST_STEPS) return { ...count, following: Infinity };
      pending.pop()?.();
    }
    return count;
  }

  /** A plugin's exchange is taken to pass a message to one of its queues, and to all of its exchanges. */
  private queuesReached(vhost: string, exchange: string, keys: string[], headers: Table): string[] {
    const topology = this.terrain.topologyOf(vhost);
    if (!topology) return [];
    const { router, isPredictable } = this.surveyOf(topology);
    if (isPredictable) return [...router.route(exchange, keys, headers).queues.keys()];
    const chosen = new Set<string>();
    return [...route(topology, exchange, keys, headers, true).queues].flatMap(([queue, path]) => {
      const last = topology.exchanges.get(path.at(-1)?.exchange ?? '');
      if (!last || isStandardType(last.type)) return queue;
      if (chosen.has(last.name)) return [];
      chosen.add(last.name);
      return queue;
    });
  }

  private surveyOf(topology: Topology): Survey {
    const { version } = topology;
    const known = this.surveys.get(topology);
    if (known?.version === version) return known;
    const survey = {
      version,
      router: new Router(topology),
      isPredictable: topology.isPredictable,
      settings: new Map(),
    };
    this.surveys.set(topology, survey);
    return survey;
  }
}
