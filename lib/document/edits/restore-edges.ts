import { findNode, idOf, refOf, sameRef, shovelEnds, shovelRef, type Ref } from '../identity';
import type { Document } from '../schema';
import { getEntry, deepEqual, isTable, withEntry, type Json, type Table } from '../table';
import { replaceReferences } from './references';

// Some edges are stored as settings of the node at their other end: a producer names its exchange, and a
// consumer its queue. Removing a node clears those settings, so they must be restored when the node is pasted
// back.

const CONFLICT = Symbol('conflict');

/**
 * Undoes in `current` the change from `connected` to `disconnected`, unless a changed field has been edited
 * since.
 */
function revert(
  current: Json | undefined,
  connected: Json | undefined,
  disconnected: Json | undefined,
): Json | undefined | typeof CONFLICT {
  if (deepEqual(connected, disconnected)) return current;
  if (deepEqual(current, disconnected)) return connected;
  if (!isTable(current) || !isTable(connected) || !isTable(disconnected)) return CONFLICT;
  let reverted = current;
  for (const key of new Set([...Object.keys(connected), ...Object.keys(disconnected)])) {
    const value = revert(getEntry(current, key), getEntry(connected, key), getEntry(disconnected, key));
    if (value === CONFLICT) return CONFLICT;
    reverted = withEntry(reverted, key, value);
  }
  return reverted;
}

/**
 * Restores the settings and shovels that led to `nodes` in `source`, an earlier version of the document. A
 * neighbour that has since been connected elsewhere keeps its new edge.
 */
export function restoreEdges(document: Document, source: Document, nodes: Ref[]): Document {
  const disconnected = nodes.reduce((cut, ref) => replaceReferences(cut, ref, undefined), source);
  const restored = <List extends 'producers' | 'exchanges' | 'queues' | 'consumers'>(
    list: List,
  ): Document[List] => {
    const indexById = new Map(source[list].map((item, index) => [idOf(refOf(list, item)), index]));
    return document[list].map((item) => {
      const index = indexById.get(idOf(refOf(list, item))) ?? -1;
      const reverted = revert(
        item as Table,
        source[list][index] as Table,
        disconnected[list][index] as Table,
      );
      return reverted === CONFLICT ? item : reverted;
    }) as Document[List];
  };
  const shovels = source.shovels.filter((shovel) => {
    const [from, to] = shovelEnds(shovel);
    return (
      nodes.some((node) => sameRef(node, to)) &&
      findNode(document, from) &&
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
