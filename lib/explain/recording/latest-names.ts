import { renameNode } from '@/lib/document/edits/nodes';
import { findNode, idOf, itemsOf, refOf, refTo, isSameForRun, type Ref } from '@/lib/document/identity';
import { nodeKinds, type Consumer, type Document } from '@/lib/document/schema';
import { deepEqual } from '@/lib/document/table';
import type { RunEvent } from '@/lib/events/event-types';

// A recorded script is played on the current drawing, but each event has the names that nodes had at the
// time.

/** Maps every id that a node has had to one shared object with the node's latest name. */
type Names = ReadonlyMap<string, { name: string }>;

/** Detects renames: a node was removed, and a node was added that differs only in its name. */
function renamesBetween(before: Document, after: Document): { from: Ref; to: string }[] {
  return nodeKinds.flatMap((kind) => {
    const onlyIn = (document: Document, other: Document): { vhost: string; name: string }[] => {
      const ids = new Set(itemsOf(other, kind).map((item) => idOf(refOf(kind, item))));
      return itemsOf(document, kind).filter((item) => !ids.has(idOf(refOf(kind, item))));
    };
    const added = onlyIn(after, before);
    return onlyIn(before, after).flatMap((item) => {
      const index = added.findIndex((other) => deepEqual(other, { ...item, name: other.name }));
      return index < 0
        ? []
        : added.splice(index, 1).map(({ name }) => ({ from: refOf(kind, item), to: name }));
    });
  });
}

function usesRandomness({ mode, rules, work_ms_max }: Consumer): boolean {
  const isRandom = rules.some(({ when, body }) => when.chance !== undefined || body?.includes('{{choice:'));
  return mode === 'worker' && (isRandom || work_ms_max !== undefined);
}

/**
 * Whether renaming a node changes results. A renamed queue is a new, empty queue, and a worker's name seeds
 * its randomness.
 */
function changesResults(document: Document, ref: Ref): boolean {
  const consumer = ref.kind === 'consumer' && findNode(document, refOf('consumer', ref));
  return consumer ? usesRandomness(consumer) : ref.kind === 'queue';
}

/**
 * Puts the latest names into the fields that the recorder reads. Returns no event for one that only reflects
 * a rename.
 */
function renameInEvent(event: RunEvent, names: Names): RunEvent[] {
  const latest = (kind: string, name: string, vhost = event.vhost): string =>
    names.get(idOf(refTo(kind, vhost, name)))?.name ?? name;
  if (event.type === 'renamed') return [];
  const copy = { ...event };
  if ('queue' in copy && copy.queue !== undefined) copy.queue = latest('queue', copy.queue);
  if ('consumer' in copy && copy.consumer !== undefined)
    copy.consumer = latest('toProducer' in copy && copy.toProducer ? 'producer' : 'consumer', copy.consumer);
  if ('producer' in copy && copy.producer !== undefined)
    copy.producer = latest('producer', copy.producer, 'home' in copy ? copy.home : undefined);
  if ('kind' in copy) copy.name = latest(copy.kind, copy.name);
  if (copy.type === 'refused' && copy.subject.kind !== 'binding')
    copy.subject = { ...copy.subject, name: latest(copy.subject.kind, copy.subject.name) };
  if (copy.type === 'published') {
    if (copy.exchange === '') copy.routingKey = latest('queue', copy.routingKey);
    else copy.exchange = latest('exchange', copy.exchange);
  }
  // A rename deletes the object with the old name. The script has only one object, which must not be deleted.
  const isReplaced =
    event.type === 'deleted' && event.cause === 'edit' && 'name' in copy && copy.name !== event.name;
  return isReplaced ? [] : [copy];
}

/**
 * Returns a run's events as if its nodes had always had their names in `document`. `edited` is true if the
 * drawing also changed in a way that a script cannot repeat. Changes to producers do not count, because the
 * steps include their messages.
 */
export function withLatestNames(
  events: RunEvent[],
  document: Document,
): { events: RunEvent[]; edited: boolean } {
  let names: Names = new Map();
  let applied: Document | undefined;
  let [edited, hasRenames] = [false, false];

  const advanceTo = (next: Document): void => {
    const known = new Map(names);
    let expected = applied ?? next;
    const renames = renamesBetween(expected, next);
    // A new node may reuse the former name of another node.
    for (const kind of nodeKinds)
      for (const item of itemsOf(next, kind)) {
        const id = idOf(refOf(kind, item));
        if (known.get(id)?.name !== item.name) known.set(id, { name: item.name });
      }
    for (const { from, to } of renames) {
      known.set(idOf({ ...from, name: to }), Object.assign(names.get(idOf(from)) ?? {}, { name: to }));
      edited ||= changesResults(expected, from);
      expected = renameNode(expected, from, to);
      hasRenames = true;
    }
    edited ||= !isSameForRun({ ...expected, producers: next.producers }, next);
    [names, applied] = [known, next];
  };

  const namesAtEvent = events.map((event) => {
    if (event.type === 'applied') advanceTo(event.document);
    return names;
  });
  advanceTo(document);
  return {
    events: hasRenames
      ? events.flatMap((event, index) => renameInEvent(event, namesAtEvent[index] ?? names))
      : events,
    edited,
  };
}
