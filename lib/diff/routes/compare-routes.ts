import { groupBy } from '@/lib/document/collections';
import { limits } from '@/lib/document/limits';
import { hasPlaceholders } from '@/lib/document/placeholders';
import { producerKeys } from '@/lib/document/producer';
import type { Document } from '@/lib/document/schema';
import { byteLength } from '@/lib/document/table';
import { route } from '@/lib/semantics/routing/route';
import { Topology } from '@/lib/semantics/routing/topology';
import type { Diff, Incomplete, IncompleteReason, RouteChange } from '../types';
import { KeySets } from './key-sets';
import { buildLinks, SIDES, type LinkState, type RouteNode, type Side } from './links';
import { createWalk, differs, keepAffected } from './reach';
import { searchKeys, type Words } from './search';

/** Each exchange gets this many steps even when the limit is used up, which is enough for a simple one. */
const MIN_STEPS = 2_000;

/** The work that a comparison has left. All its vhosts share it. */
export interface Budget {
  steps: number;
}

type Result = Pick<RouteChange, 'lost' | 'gained'>;

const resultId = ({ lost, gained }: Result): string => JSON.stringify([lost, gained]);

/** Writes a key with a word that no pattern has for each wildcard. Returns nothing if AMQP cannot carry it. */
function spellKey(words: Words, taken: Set<string>): string | undefined {
  const spell = (base: string): string => {
    let filler = base;
    for (let number = 2; taken.has(filler); number++) filler = `${base}${number}`;
    return words.map((word) => word ?? filler).join('.');
  };
  const hasFewWildcards = words.filter((word) => word === undefined).length <= 2;
  return (hasFewWildcards ? ['example', 'x'] : ['x'])
    .map(spell)
    .find((key) => byteLength(key) <= limits.shortStringBytes);
}

class RouteComparison {
  readonly routes: RouteChange[] = [];
  /** The word that stands for the wildcards in each invented key. */
  readonly fillers = new Map<string, string | undefined>();
  readonly incomplete = new Map<string, Incomplete>();
  private readonly sets = new KeySets();
  private readonly topologies: Record<Side, Topology>;

  constructor(
    private readonly documents: Record<Side, Document>,
    private readonly vhost: string,
    private readonly budget: Budget,
  ) {
    this.topologies = { old: Topology.of(documents.old, vhost), new: Topology.of(documents.new, vhost) };
  }

  compare(): void {
    const links = keepAffected(buildLinks(this.topologies, this.sets));
    const changed = links.filter(differs).map(({ link }) => link.from);
    // The default exchange only repeats which queues were added and removed.
    const starts = [...createWalk(links, true)(changed)].filter(({ name }) => name !== '');
    const [walk, bySource] = [createWalk(links), groupBy(links, ({ link }) => link.from)];
    for (const start of starts.sort((a, b) => (a.name < b.name ? -1 : 1))) {
      const reachable = [...walk([start])].flatMap((node) => bySource.get(node) ?? []);
      const before = this.sets.steps;
      this.compareExchange(
        start,
        reachable.sort((a, b) => a.link.id - b.link.id),
      );
      this.budget.steps -= this.sets.steps - before;
    }
  }

  private compareExchange(start: RouteNode, links: LinkState[]): void {
    const { vhost, sets } = this;
    const exchange = start.name;
    const lastStep = sets.steps + Math.max(MIN_STEPS, this.budget.steps / 2);
    const [found, outcomes] = [new Map<string, RouteChange>(), new Set<string>()];
    let isExact = true;
    const giveUp = (at: string, reason: IncompleteReason): void => {
      this.incomplete.set(`${reason}:${at}`, { vhost, exchange: at, reason });
      isExact = false;
    };

    for (const outcome of searchKeys(start, links, sets)) {
      if (sets.steps > lastStep) {
        giveUp(exchange, 'limit');
        break;
      }
      if (!outcome) continue;
      for (const [{ from, doubts }, side] of outcome.doubtful)
        giveUp(from.name, doubts[side]?.reason ?? 'plugin');
      const id = resultId(outcome);
      outcomes.add(id);
      if (found.has(id) || outcome.lost.length + outcome.gained.length === 0) continue;
      const key = spellKey(outcome.words, sets.words);
      if (key === undefined || found.size === limits.diffRoutes) {
        giveUp(exchange, 'limit');
        if (key === undefined) continue;
        break;
      }
      this.fillers.set(key, key.split('.')[outcome.words.indexOf(undefined)]);
      // The router has the last word on each example.
      const routed = this.routeOnBothSides(exchange, key);
      const confirm = (list: keyof Result): string[] => {
        const confirmed = new Set(routed[list]);
        return outcome[list].filter((queue) => confirmed.has(queue));
      };
      found.set(id, { vhost, exchange, routing_key: key, lost: confirm('lost'), gained: confirm('gained') });
    }

    if (isExact) this.preferProducerKeys(exchange, found);
    for (const change of found.values())
      this.routes.push(isExact && outcomes.size === 1 ? { ...change, any_key: true } : change);
  }

  /** A key that one of the drawing's producers sends is a better example than an invented one. */
  private preferProducerKeys(exchange: string, found: Map<string, RouteChange>): void {
    const keys = SIDES.flatMap((side) => this.documents[side].producers)
      .filter((producer) => producer.vhost === this.vhost && producer.exchange === exchange)
      .flatMap((producer) => [...producerKeys(producer), ...producer.keys])
      .filter((key) => key !== '' && !hasPlaceholders(key) && byteLength(key) <= limits.shortStringBytes);
    for (const key of [...new Set(keys)].reverse()) {
      const change = found.get(resultId(this.routeOnBothSides(exchange, key)));
      if (change) change.routing_key = key;
    }
  }

  private routeOnBothSides(exchange: string, key: string): Result {
    const queuesOn = (side: Side): ReadonlyMap<string, unknown> =>
      route(this.topologies[side], exchange, [key], {}).queues;
    const [before, after] = [queuesOn('old'), queuesOn('new')];
    this.sets.steps += before.size + after.size;
    return {
      lost: [...before.keys()].filter((queue) => !after.has(queue)).sort(),
      gained: [...after.keys()].filter((queue) => !before.has(queue)).sort(),
    };
  }
}

/** Finds one example key for each distinct set of lost and gained queues, at each exchange of a vhost. */
export function compareRoutes(
  documents: Record<Side, Document>,
  vhost: string,
  budget: Budget,
): Pick<Diff, 'routes' | 'incomplete'> & { exampleWords: string[] } {
  const comparison = new RouteComparison(documents, vhost, budget);
  comparison.compare();
  const { routes, fillers, incomplete } = comparison;
  const exampleWords = routes.flatMap(
    ({ routing_key, any_key }) => (!any_key && fillers.get(routing_key)) || [],
  );
  return { routes, exampleWords, incomplete: [...incomplete.values()] };
}
