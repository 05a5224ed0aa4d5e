import type { Properties } from '../document/fields';
import type { DeathReason } from '../document/message';
import type { Shovel } from '../document/shovel';
import type { Table } from '../document/table';
import {
  deadLetter,
  matchesOnDeaths,
  possibleReasons,
  type DeadLetterRules,
  type Routable,
} from './dead-letter';
import { cycleOf } from './deaths';
import { isStandardType } from './match';
import { route, type Routes } from './route';
import { Router } from './router';
import { queueSettings, type QueueSettings } from './settings';
import type { Topology } from './topology';

const MOST_STEPS = 2_000_000;

/** A ring of shovels that is quicker than this outruns whoever watches it. */
const SHORTEST_ROUND_MS = 100;

/** A copy of a message, in its queue. */
export interface Position extends Routable {
  vhost: string;
  queue: string;
}

export interface Start extends Position {
  /** The message's own, which its first death removes. */
  expiration?: Properties['expiration'];
}

export interface Terrain {
  topologyOf(vhost: string): Topology | undefined;
  shovelAt(vhost: string, queue: string): Shovel | undefined;
  rulesOf?(vhost: string): DeadLetterRules | undefined;
}

/** Whether a copy that enters this queue is taken to die there. */
export type Kills = (at: Position, settings: QueueSettings) => boolean;

/** What is remembered of a vhost until it changes. */
interface Survey {
  version: number;
  router: Router;
  isPredictable: boolean;
  matchesOnDeaths: boolean;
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
    const die = (at: Position, settings: QueueSettings, ms: number): void => {
      const outcomes = this.deadLettersOf(at, settings, start);
      const mostTargets = Math.max(1, ...outcomes.map((targets) => targets.length));
      count[at === start ? 'own' : 'following'] += mostTargets - 1;
      remember(died, at.queue);
      // It dies only once, so a queue that several reasons lead to is entered once.
      const targets =
        outcomes.length > 1
          ? new Map(outcomes.flat().map((next) => [next.queue, next])).values()
          : outcomes[0];
      for (const next of targets ?? []) if (!died.has(next.queue)) enter(next, ms);
    };
    const move = (at: Position, shovel: Shovel, ms: number): void => {
      remember(shovelled, shovel);
      moves.set(shovel, { ms, isBack: false });
      const { to_vhost: vhost, exchange, routing_key = at.keys[0] ?? '' } = shovel;
      const [topology, keys, { headers }] = [terrain.topologyOf(vhost), [routing_key], at];
      for (const queue of topology ? this.routesOf(topology, exchange, keys, headers).queues.keys() : [])
        enter({ vhost, queue, exchange, keys, headers, deaths: at.deaths }, ms);
    };
    const enter = (at: Position, ms: number): void => {
      const settings = this.settingsOf(at.vhost, at.queue);
      if (settings?.deadLetter && (at === start || kills(at, settings)))
        pending.push(() => die(at, settings, ms + (settings.messageTtlMs ?? 0)));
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

  /** Where a copy's dead letter goes: one list for each reason of its death that can matter. */
  private deadLettersOf(at: Position, settings: QueueSettings, start: Start): Position[][] {
    const { vhost, queue } = at;
    const [topology, target] = [this.terrain.topologyOf(vhost), settings.deadLetter];
    if (!topology || !target) return [];
    const { matchesOnDeaths } = this.surveyOf(topology);
    let reasons: DeathReason[] = matchesOnDeaths
      ? possibleReasons(settings, at === start ? start : {})
      : ['rejected'];
    // A later death is foreseen because it needs no consumer.
    if (at !== start && reasons.length > 1) reasons = reasons.filter((reason) => reason !== 'rejected');
    const router: Pick<Router, 'route'> = {
      // Death headers that no binding asks for would only keep the router from reusing its answers.
      route: (exchange, keys, headers) =>
        this.routesOf(topology, exchange, keys, matchesOnDeaths ? headers : start.headers),
    };
    const options = { rules: this.terrain.rulesOf?.(vhost), router };
    return reasons.map((reason) => {
      const { letter, queues } = deadLetter(topology, at, { queue, reason, target }, options);
      const { exchange, keys, headers } = letter;
      // `furtherCopies` finds cycles itself, and a whole history would make a long chain take quadratic time.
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

  /** A plugin's exchange is taken to pass a message to one of its queues, and to all of its exchanges. */
  private routesOf(topology: Topology, exchange: string, keys: string[], headers: Table): Routes {
    const { router, isPredictable } = this.surveyOf(topology);
    if (isPredictable) return router.route(exchange, keys, headers);
    const chosen = new Set<string>();
    const { queues, furthest } = route(topology, exchange, keys, headers, true);
    const reached = [...queues].filter(([, path]) => {
      const last = topology.exchanges.get(path.at(-1)?.exchange ?? '');
      if (!last || isStandardType(last.type)) return true;
      if (chosen.has(last.name)) return false;
      chosen.add(last.name);
      return true;
    });
    return { queues: new Map(reached), furthest };
  }

  private surveyOf(topology: Topology): Survey {
    const { version } = topology;
    const known = this.surveys.get(topology);
    if (known?.version === version) return known;
    const survey = {
      version,
      router: new Router(topology),
      isPredictable: topology.isPredictable,
      matchesOnDeaths: matchesOnDeaths(topology),
      settings: new Map(),
    };
    this.surveys.set(topology, survey);
    return survey;
  }
}
