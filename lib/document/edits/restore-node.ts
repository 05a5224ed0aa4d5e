import {
  destinationOf,
  findNode,
  itemsOf,
  listKeyByKind,
  refOf,
  sameRef,
  sourceOf,
  vhostsOf,
  shovelEnds,
  shovelRef,
  type Ref,
} from '../identity';
import { nodeKinds, type Document, type LayoutEntry } from '../schema';
import { deepEqual } from '../table';
import { hasBinding } from './bindings';
import { removeNode, renameNode } from './nodes';
import { moveToVhost, renameVhost } from './vhosts';

// Undoes the deletion, rename or move of a node, and keeps the edits that were made since.

const positionOf = ({ layout }: Document, ref: Ref): LayoutEntry | undefined =>
  layout.find((candidate) => sameRef(candidate, ref));

/** The nodes that only the first of two documents has. */
function nodesOnlyIn(document: Document, other: Document): Ref[] {
  return nodeKinds.flatMap((kind) =>
    itemsOf(document, kind) === itemsOf(other, kind)
      ? []
      : itemsOf(document, kind).flatMap((item) =>
          findNode(other, refOf(kind, item)) ? [] : refOf(kind, item),
        ),
  );
}

/** A node has no id besides its name, so a rename is recognised by the node's position or by its edges. */
function wasRenamed(before: Document, after: Document, from: Ref, to: Ref): boolean {
  const now = positionOf(after, to);
  const replaced = before.layout.filter(
    (old) => old.kind === to.kind && old.x === now?.x && old.y === now.y && !findNode(after, old),
  );
  if (replaced.length > 0) return replaced.some((old) => sameRef(old, from));
  const indexIn = (document: Document, ref: Ref): number =>
    itemsOf(document, ref.kind).findIndex((item) => sameRef(refOf(ref.kind, item), ref));
  if (indexIn(before, from) !== indexIn(after, to)) return false;
  const renamed = renameNode(before, from, to.name);
  return (['bindings', 'producers', 'consumers'] as const).some((list) =>
    renamed[list].some(
      (item, index) =>
        !deepEqual(item, before[list][index]) && after[list].some((candidate) => deepEqual(candidate, item)),
    ),
  );
}

/** The node in `after` that `ref` was renamed or moved to. Undefined if it was deleted. */
function successorOf(before: Document, after: Document, ref: Ref): Ref | undefined {
  const added = nodesOnlyIn(after, before).filter(({ kind }) => kind === ref.kind);
  return (
    added.find(({ name }) => name === ref.name) ??
    added.find((candidate) => candidate.vhost === ref.vhost && wasRenamed(before, after, ref, candidate))
  );
}

/** Applies to a document the renames that happened over `versions`, except to the nodes in `except`. */
function withLaterNames(document: Document, versions: Document[], except: Ref[]): Document {
  let [result, before] = [document, versions[0] ?? document];
  for (const after of versions) {
    for (const ref of nodesOnlyIn(before, after)) {
      if (except.some((candidate) => sameRef(candidate, ref))) continue;
      const next = successorOf(before, after, ref);
      if (next?.vhost === ref.vhost && findNode(result, ref) && !findNode(result, next))
        result = renameNode(result, ref, next.name);
    }
    before = after;
  }
  return result;
}

/** Inserts the chosen items of `source` into a list, each at the index that it has there. */
function reinsert<Item>(list: Item[], source: Item[], isChosen: (item: Item) => boolean): Item[] {
  const result = [...list];
  for (const [index, item] of source.entries()) if (isChosen(item)) result.splice(index, 0, item);
  return result;
}

/** Restores the fields in which `cut` differs from `original`, unless one of them has been edited since. */
function restoreFields<Item extends object>(item: Item, original: Item, cut: Item): Item {
  const fields = (Object.keys(original) as (keyof Item)[]).filter(
    (key) => !deepEqual(original[key], cut[key]),
  );
  if (!fields.every((key) => deepEqual(item[key], cut[key]))) return item;
  return { ...item, ...Object.fromEntries(fields.map((key) => [key, original[key]])) };
}

/**
 * Copies nodes from `source` back into a document, with their positions and their edges to the nodes that
 * remain.
 */
export function withRestoredNodes(document: Document, source: Document, refs: Ref[]): Document {
  const isChosen = (ref: Ref): boolean => refs.some((candidate) => sameRef(candidate, ref));
  const cut = refs.reduce(removeNode, source);
  const lists = nodeKinds.map((kind) => {
    const items = itemsOf(document, kind).map((item) => {
      const [original, disconnected] = [
        findNode(source, refOf(kind, item)),
        findNode(cut, refOf(kind, item)),
      ];
      return original && disconnected ? restoreFields(item, original, disconnected) : item;
    });
    const isMissing = (ref: Ref): boolean => isChosen(ref) && !findNode(document, ref);
    return [
      listKeyByKind[kind],
      reinsert(items, itemsOf(source, kind), (item) => isMissing(refOf(kind, item))),
    ];
  });
  const result: Document = { ...document, ...Object.fromEntries(lists) };
  const canConnect = (ends: Ref[]): boolean =>
    ends.some(isChosen) && ends.every((end) => findNode(result, end) || !findNode(source, end));
  return {
    ...result,
    bindings: reinsert(
      document.bindings,
      source.bindings,
      (candidate) =>
        canConnect([sourceOf(candidate), destinationOf(candidate)]) && !hasBinding(document, candidate),
    ),
    shovels: reinsert(
      document.shovels,
      source.shovels,
      (candidate) =>
        canConnect(shovelEnds(candidate)) &&
        !document.shovels.some((other) => sameRef(shovelRef(other), shovelRef(candidate))),
    ),
    layout: reinsert(
      document.layout.filter((place) => !isChosen(place)),
      source.layout,
      isChosen,
    ),
  };
}

/** The lists that lose entries when a vhost is deleted, besides its nodes and their edges. */
const VHOST_LISTS = ['vhosts', 'policies', 'parameters', 'script'] as const;

/**
 * Restores a node that the first of `versions` has and `document` lacks. `versions` is the drawing's history,
 * oldest first. Another node that was deleted or moved in the same edit is also restored if `restoresToo`
 * returns true, given the version before that edit.
 */
export function restoreNode(
  document: Document,
  versions: Document[],
  ref: Ref,
  restoresToo: (other: Ref, before: Document) => boolean,
): Document {
  if (findNode(document, ref)) return document;
  const history = [...versions, document];
  const step = history.findIndex((version) => !findNode(version, ref));
  const [before, after] = [history[step - 1], history[step]];
  if (!before || !after) return document;
  const successor = successorOf(before, after, ref);
  let result = successor ? restoreNode(document, versions.slice(step), successor, restoresToo) : document;
  if (findNode(result, ref)) return result;
  // Restoring another node may already have renamed the successor.
  const next = successor && findNode(result, successor) ? successor : undefined;
  if (next?.vhost === ref.vhost) return renameNode(result, next, ref.name);
  if (next && !vhostsOf(before).includes(next.vhost) && !vhostsOf(result).includes(ref.vhost))
    return renameVhost(result, next.vhost, ref.vhost);

  const group = nodesOnlyIn(before, after).filter(
    (candidate) =>
      sameRef(candidate, ref) ||
      (restoresToo(candidate, before) &&
        !findNode(result, candidate) &&
        successorOf(before, after, candidate)?.vhost === next?.vhost),
  );
  const source = withLaterNames(before, [...versions.slice(step - 1), result], group);
  if (next) {
    const moved = group.filter(({ vhost }) => vhost === ref.vhost);
    result = moveToVhost(
      result,
      moved
        .map((candidate) => ({ ...candidate, vhost: next.vhost }))
        .filter((candidate) => findNode(result, candidate)),
      ref.vhost,
    );
    return withRestoredNodes(result, source, moved);
  }
  if (!vhostsOf(after).includes(ref.vhost) && group.length === nodesOnlyIn(before, after).length)
    for (const list of VHOST_LISTS)
      if (deepEqual(result[list], after[list])) result = { ...result, [list]: before[list] };
  return withRestoredNodes(result, source, group);
}
