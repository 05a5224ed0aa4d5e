import { groupBy } from '@/lib/document/collections';
import { ALL_KEYS, NO_KEYS } from './key-sets';
import { closedKeys, SIDES, type Link, type LinkState, type RouteNode, type Side } from './links';

// Works out where a message can still go, when only the first words of its key are known.

const mayPass = (state: LinkState, side: Side): boolean => state[side] !== closedKeys(state.link);

const mustPass = (state: LinkState, side: Side): boolean =>
  state[side] === (state.link.isAlternate ? NO_KEYS : ALL_KEYS) && !state.link.doubts[side];

export const isUsed = (state: LinkState): boolean => mayPass(state, 'old') || mayPass(state, 'new');

export function differs(state: LinkState): boolean {
  const { doubts } = state.link;
  return state.old !== state.new || (isUsed(state) && doubts.old?.id !== doubts.new?.id);
}

type Walk = (starts: Iterable<RouteNode>, passes?: (state: LinkState) => boolean) => Set<RouteNode>;

/** Returns a function that finds the nodes which some nodes lead to or, going `backwards`, come from. */
export function createWalk(states: LinkState[], backwards = false): Walk {
  const byNode = groupBy(states, ({ link }) => (backwards ? link.to : link.from));
  return (starts, passes) => {
    const reached = new Set(starts);
    for (const node of reached)
      for (const state of byNode.get(node) ?? [])
        if (!passes || passes(state)) reached.add(backwards ? state.link.from : state.link.to);
    return reached;
  };
}

/** The nodes that a message from `start` is certain to reach on each side, and those that it might reach. */
function findReach(
  start: RouteNode,
  states: LinkState[],
): Record<'must' | 'may', Record<Side, Set<RouteNode>>> {
  const walk = createWalk(states);
  const onEachSide = (passes: typeof mayPass): Record<Side, Set<RouteNode>> => ({
    old: walk([start], (state) => passes(state, 'old')),
    new: walk([start], (state) => passes(state, 'new')),
  });
  return { must: onEachSide(mustPass), may: onEachSide(mayPass) };
}

/** Keeps the links that lead to a queue behind a link that differs, unless that queue is `settled`. */
export function keepAffected(states: LinkState[], settled?: (queue: RouteNode) => boolean): LinkState[] {
  const changed = states.filter(differs).map(({ link }) => link.to);
  const queues = [...createWalk(states)(changed)].filter((node) => node.isQueue && !settled?.(node));
  const useful = createWalk(states, true)(queues);
  return states.filter(({ link }) => useful.has(link.to));
}

/**
 * Drops every link that can no longer make the two sides differ. This keeps the search small: without it, 28
 * exchanges that each test one word would have 2^28 states.
 */
export function prune(start: RouteNode, states: LinkState[]): LinkState[] {
  if (!states.some(differs)) return [];
  const { must, may } = findReach(start, states);
  const reachable = states.map((state) => {
    const { link } = state;
    const [inOld, inNew] = [may.old.has(link.from), may.new.has(link.from)];
    if (inOld && inNew) return state;
    return { link, old: inOld ? state.old : closedKeys(link), new: inNew ? state.new : closedKeys(link) };
  });
  return keepAffected(reachable.filter(isUsed), (queue) => must.old.has(queue) && must.new.has(queue));
}

export interface Outcome {
  lost: string[];
  gained: string[];
  /** The links that leave it open whether further queues are lost or gained. */
  doubtful: [Link, Side][];
}

/** What happens to the key that ends at this point. A queue is lost or gained only if that is certain. */
export function outcomeAtEnd(start: RouteNode, states: LinkState[]): Outcome {
  const ended = states.map((state) => ({
    link: state.link,
    old: state.old.matchesEnd ? ALL_KEYS : NO_KEYS,
    new: state.new.matchesEnd ? ALL_KEYS : NO_KEYS,
  }));
  const remaining = prune(start, ended.filter(isUsed));
  const { must, may } = findReach(start, remaining);
  const onlyIn = (side: Side, other: Side): string[] =>
    [...must[side]].flatMap((node) => (node.isQueue && !may[other].has(node) ? node.name : [])).sort();
  const doubtful = SIDES.flatMap((side) => {
    const uncertain = [...may[side]].filter((node) => node.isQueue && !must[side].has(node));
    if (uncertain.length === 0) return [];
    const before = createWalk(remaining, true)(uncertain, (state) => mayPass(state, side));
    return remaining
      .filter((state) => state.link.doubts[side] && mayPass(state, side) && before.has(state.link.to))
      .map(({ link }): [Link, Side] => [link, side]);
  });
  return { lost: onlyIn('old', 'new'), gained: onlyIn('new', 'old'), doubtful };
}
