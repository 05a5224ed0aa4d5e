import type { Death } from '../document/message';
import type { Shovel } from '../document/shovel';
import type { Table } from '../document/table';
import { cycleOf } from './deaths';
import { Router } from './router';
import { queueSettings, type QueueSettings } from './settings';
import type { Topology } from './topology';

const MOST_STEPS = 2_000_000;

/** A copy of a message, in its queue. */
export interface Position {
  vhost: string;
  queue: string;
  /** Its routing key first, then any CC and BCC. */
  keys: string[];
}

export interface Terrain {
  topologyOf(vhost: string): Topology | undefined;
  shovelAt(vhost: string, queue: string): Shovel | undefined;
  /** Whether a copy that enters this queue may die there at once. */
  killsAtOnce(at: Position, settings: QueueSettings): boolean;
}

/** What is remembered of a vhost until it changes. */
interface Survey {
  version: number;
  router: Router;
  settings: Map<string, QueueSettings>;
}

/** Foresees how dead-lettering multiplies a message, by the broker's rules. A plugin's exchange leads nowhere. */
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
   * The further copies that a copy's `own` death makes, and those of the deaths that follow it or its shovel at
   * once. A dead letter's first copy only takes the place of the one that died. One that the broker drops as a cycle
   * counts, since it is routed all the same. Counting stops once `following` is past `most`.
   */
  furtherCopies(
    start: Position & { headers: Table; deaths: readonly Death[] },
    most: number,
  ): { own: number; following: number } {
    const { terrain } = this;
    const count = { own: 0, following: 0 };
    const died = new Set(cycleOf(start.deaths));
    const shovelled = new Set<Shovel>();
    // A chain of queues can be longer than the call stack is deep.
    const pending: (() => void)[] = [];
    const remember = <Item>(path: Set<Item>, item: Item): void => {
      if (path.has(item)) return;
      path.add(item);
      pending.push(() => path.delete(item));
    };
    const route = (vhost: string, exchange: string, keys: string[]): Position[] => {
      const topology = terrain.topologyOf(vhost);
      const routes = topology && this.surveyOf(topology).router.route(exchange, keys, start.headers);
      return Array.from(routes?.queues.keys() ?? [], (queue) => ({ vhost, queue, keys }));
    };
    const die = (at: Position, { exchange, routingKey }: Required<QueueSettings>['deadLetter']): void => {
      const targets = route(at.vhost, exchange, routingKey === undefined ? at.keys : [routingKey]);
      count[at === start ? 'own' : 'following'] += Math.max(0, targets.length - 1);
      remember(died, at.queue);
      for (const next of targets) if (!died.has(next.queue)) enter(next);
    };
    const move = (at: Position, shovel: Shovel): void => {
      remember(shovelled, shovel);
      route(shovel.to_vhost, shovel.exchange, [shovel.routing_key ?? at.keys[0] ?? '']).forEach(enter);
    };
    const enter = (at: Position): void => {
      const settings = this.settingsOf(at.vhost, at.queue);
      const target = settings?.deadLetter;
      if (target && (at === start || terrain.killsAtOnce(at, settings))) pending.push(() => die(at, target));
      const shovel = terrain.shovelAt(at.vhost, at.queue);
      if (shovel && !shovelled.has(shovel)) pending.push(() => move(at, shovel));
    };

    enter(start);
    for (let steps = 0; pending.length > 0 && count.following <= most; steps++) {
      // Only shovels that fan out into each other take this long without a death to count.
      if (steps > MOST_STEPS) return { ...count, following: Infinity };
      pending.pop()?.();
    }
    return count;
  }

  private surveyOf(topology: Topology): Survey {
    const { version } = topology;
    const known = this.surveys.get(topology);
    if (known?.version === version) return known;
    const survey = { version, router: new Router(topology), settings: new Map() };
    this.surveys.set(topology, survey);
    return survey;
  }
}
