import { groupBy } from '@/lib/document/collections';
import { builtInExchanges } from '@/lib/document/identity';
import { limits } from '@/lib/document/limits';
import type { Document } from '@/lib/document/schema';
import { alignSides } from './align';
import { compareDeadLetters, createEffectDescriber } from './effects';
import { compareObjects } from './objects';
import { compareRoutes } from './routes/compare-routes';
import type { Change, Diff, DiffSide, Incomplete } from './types';

/** The parts of a document that decide what happens to messages in one vhost. */
function partsIn(document: Document, name: string): Document {
  const select = <Item extends { vhost: string }>(items: Item[]): Item[] =>
    items.filter(({ vhost }) => vhost === name);
  return {
    ...document,
    exchanges: select(document.exchanges),
    queues: select(document.queues),
    bindings: select(document.bindings),
    policies: select(document.policies),
    producers: select(document.producers),
  };
}

/** Finds the changed bindings with an end that their side does not declare, as when it is in another file. */
function findUndeclared(changes: Change[], old: Document, next: Document): Incomplete[] {
  const namesIn = ({ exchanges, queues }: Document): Record<'exchange' | 'queue', Set<string>> => ({
    exchange: new Set([...builtInExchanges.keys(), ...exchanges.map(({ name }) => name)]),
    queue: new Set(queues.map(({ name }) => name)),
  });
  const [before, after] = [namesIn(old), namesIn(next)];
  const found = new Map<string, Incomplete>();
  for (const { change, vhost, binding } of changes) {
    const names = change === 'added' ? after : before;
    if (
      binding &&
      !(names.exchange.has(binding.source) && names[binding.destination_type].has(binding.destination))
    )
      found.set(binding.source, { vhost, exchange: binding.source, reason: 'undeclared' });
  }
  return [...found.values()];
}

/** Compares two topologies. They are the same if the result has no `changes`. */
export function diffTopologies(
  oldSide: DiffSide,
  newSide: DiffSide,
  maxSteps: number = limits.diffSteps,
): Diff {
  const aligned = alignSides(oldSide, newSide);
  const budget = { steps: maxSteps };
  const vhosts = [...groupBy(compareObjects(aligned), ({ vhost }) => vhost)].map(([vhost, changes]) => {
    const [old, next] = [partsIn(aligned.old, vhost), partsIn(aligned.new, vhost)];
    const describeEffects = createEffectDescriber(old, next);
    const { routes, exampleWords, incomplete } = compareRoutes({ old, new: next }, vhost, budget);
    return {
      changes: changes.map((change) => ({ ...change, effects: describeEffects(change) })),
      routes,
      exampleWords,
      deadLetters: compareDeadLetters(old, next),
      incomplete: [...incomplete, ...findUndeclared(changes, old, next)],
    };
  });
  return {
    changes: vhosts.flatMap(({ changes }) => changes),
    routes: vhosts.flatMap(({ routes }) => routes),
    example_words: [...new Set(vhosts.flatMap(({ exampleWords }) => exampleWords))].sort(),
    dead_letters: vhosts.flatMap(({ deadLetters }) => deadLetters),
    incomplete: vhosts.flatMap(({ incomplete }) => incomplete),
    notes: aligned.notes,
  };
}
