import { find, idOf, refOf, sameRef, type Ref } from './identity';
import { replaceReferences } from './references';
import type { Document } from './schema';
import { endsOf, shovelRef } from './shovel';
import { entry, equal, isTable, withEntry, type Json, type Table } from './table';

// Some edges are stored as settings of the node at their other end: a producer names its exchange, and a
// consumer its queue. Removing a node clears those settings, so they must be restored when the node is pasted
// back.

const CONFLICT = Symbol('conflict');

/**
 * Undoes in `current` the change from `connected` to `disconnected`, unless a changed field has been edited
 * since.
 */
function revert(
  now: Json | undefined,
  linked: Json | undefined,
  unlinked: Json | undefined,
): Json | undefined | typeof CONFLICT {
  if (equal(linked, unlinked)) return now;
  if (equal(now, unlinked)) return linked;
  if (!isTable(now) || !isTable(linked) || !isTable(unlinked)) return CONFLICT;
  let reverted = now;
  for (const key of new Set([...Object.keys(linked), ...Object.keys(unlinked)])) {
    const value = revert(entry(now, key), entry(linked, key), entry(unlinked, key));
    if (value === CONFLICT) return CONFLICT;
    reverted = withEntry(reverted, key, value);
  }
  return reverted;
}

/**
 * Restores the settings and shovels that led to `nodes` in `source`, an earlier version of the document. A
 * neighbour that has since been connected elsewhere keeps its new edge.
 */
export function relink(document: Document, source: Document, nodes: Ref[]): Document {
  const unlinked = nodes.reduce((cut, ref) => replaceReferences(cut, ref, undefined), source);
  const restored = <List extends 'producers' | 'exchanges' | 'queues' | 'consumers'>(
    list: List,
  ): Document[List] => {
    const places = new Map(source[list].map((item, index) => [idOf(refOf(list, item)), index]));
    return document[list].map((item) => {
      const index = places.get(idOf(refOf(list, item))) ?? -1;
      const reverted = revert(item as Table, source[list][index] as Table, unlinked[list][index] as Table);
      return reverted === CONFLICT ? item : reverted;
    }) as Document[List];
  };
  const shovels = source.shovels.filter((shovel) => {
    const [from, to] = endsOf(shovel);
    return (
      nodes.some((node) => sameRef(node, to)) &&
      find(document, from) &&
      !document.shovels.some((other) => sameRef(shovelRef(other), shovelRef(shovel)))
    );
  });
  return {
    ...document,
    producers: restored('producers'),
    exchanges: restored('exchanges'),
    queues: restored('queues'),
    consumers: restored('consumers'),
    shovels: [...document.shovels, ...shovels],
  };
}
