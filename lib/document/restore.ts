import { hasBinding, removeNode, renameNode } from './edits';
import {
  destinationOf,
  find,
  itemsOf,
  listOf,
  refOf,
  sameRef,
  sourceOf,
  vhostsOf,
  type Ref,
} from './identity';
import { nodeKinds, type Document, type Place } from './schema';
import { endsOf, shovelRef } from './shovel';
import { equal } from './table';
import { moveToVhost, renameVhost } from './vhosts';

// Undoes the deletion, rename or move of a node, and keeps the edits that were made since.

const placeOf = ({ layout }: Document, ref: Ref): Place | undefined =>
  layout.find((one) => sameRef(one, ref));

/** The nodes that only the first of two documents has. */
function nodesOnlyIn(document: Document, other: Document): Ref[] {
  return nodeKinds.flatMap((kind) =>
    itemsOf(document, kind) === itemsOf(other, kind)
      ? []
      : itemsOf(document, kind).flatMap((item) => (find(other, refOf(kind, item)) ? [] : refOf(kind, item))),
  );
}

/** A node has no id besides its name, so a rename is recognised by the node's position or by its edges. */
function wasRenamed(before: Document, after: Document, from: Ref, to: Ref): boolean {
  const now = placeOf(after, to);
  const replaced = before.layout.filter(
    (old) => old.kind === to.kind && old.x === now?.x && old.y === now.y && !find(after, old),
  );
  if (replaced.length > 0) return replaced.some((old) => sameRef(old, from));
  const indexIn = (document: Document, ref: Ref): number =>
    itemsOf(document, ref.kind).findIndex((item) => sameRef(refOf(ref.kind, item), ref));
  if (indexIn(before, from) !== indexIn(after, to)) return false;
  const renamed = renameNode(before, from, to.name);
  return (['bindings', 'producers', 'consumers'] as const).some((list) =>
    renamed[list].some(
      (item, index) => !equal(item, before[list][index]) && after[list].some((one) => equal(one, item)),
    ),
  );
}

/** The node in `after` that `ref` was renamed or moved to. Undefined if it was deleted. */
function successorOf(before: Document, after: Document, ref: Ref): Ref | undefined {
  const added = nodesOnlyIn(after, before).filter(({ kind }) => kind === ref.kind);
  return (
    added.find(({ name }) => name === ref.name) ??
    added.find((one) => one.vhost === ref.vhost && wasRenamed(before, after, ref, one))
  );
}

/** Applies to a document the renames that happened over `versions`, except to the nodes in `except`. */
function withLaterNames(document: Document, versions: Document[], except: Ref[]): Document {
  let [result, before] = [document, versions[0] ?? document];
  for (const after of versions) {
    for (const ref of nodesOnlyIn(before, after)) {
      if (except.some((one) => sameRef(one, ref))) continue;
      const next = successorOf(before, after, ref);
      if (next?.vhost === ref.vhost && find(result, ref) && !find(result, next))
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
function relinked<Item extends object>(item: Item, whole: Item, cut: Item): Item {
  const fields = (Object.keys(whole) as (keyof Item)[]).filter((key) => !equal(whole[key], cut[key]));
  if (!fields.every((key) => equal(item[key], cut[key]))) return item;
  return { ...item, ...Object.fromEntries(fields.map((key) => [key, whole[key]])) };
}

/**
 * Copies nodes from `source` back into a document, with their positions and their edges to the nodes that
 * remain.
 */
export function withNodes(document: Document, source: Document, refs: Ref[]): Document {
  const isChosen = (ref: Ref): boolean => refs.some((one) => sameRef(one, ref));
  const cut = refs.reduce(removeNode, source);
  const lists = nodeKinds.map((kind) => {
    const items = itemsOf(document, kind).map((item) => {
      const [whole, unlinked] = [find(source, refOf(kind, item)), find(cut, refOf(kind, item))];
      return whole && unlinked ? relinked(item, whole, unlinked) : item;
    });
    const isMissing = (ref: Ref): boolean => isChosen(ref) && !find(document, ref);
    return [listOf[kind], reinsert(items, itemsOf(source, kind), (item) => isMissing(refOf(kind, item)))];
  });
  const result: Document = { ...document, ...Object.fromEntries(lists) };
  const canLink = (ends: Ref[]): boolean =>
    ends.some(isChosen) && ends.every((end) => find(result, end) || !find(source, end));
  return {
    ...result,
    bindings: reinsert(
      document.bindings,
      source.bindings,
      (one) => canLink([sourceOf(one), destinationOf(one)]) && !hasBinding(document, one),
    ),
    shovels: reinsert(
      document.shovels,
      source.shovels,
      (one) =>
        canLink(endsOf(one)) && !document.shovels.some((other) => sameRef(shovelRef(other), shovelRef(one))),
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
  goesWith: (other: Ref, before: Document) => boolean,
): Document {
  if (find(document, ref)) return document;
  const history = [...versions, document];
  const step = history.findIndex((version) => !find(version, ref));
  const [before, after] = [history[step - 1], history[step]];
  if (!before || !after) return document;
  const successor = successorOf(before, after, ref);
  let result = successor ? restoreNode(document, versions.slice(step), successor, goesWith) : document;
  if (find(result, ref)) return result;
  // Restoring another node may already have renamed the successor.
  const next = successor && find(result, successor) ? successor : undefined;
  if (next?.vhost === ref.vhost) return renameNode(result, next, ref.name);
  if (next && !vhostsOf(before).includes(next.vhost) && !vhostsOf(result).includes(ref.vhost))
    return renameVhost(result, next.vhost, ref.vhost);

  const group = nodesOnlyIn(before, after).filter(
    (one) =>
      sameRef(one, ref) ||
      (goesWith(one, before) && !find(result, one) && successorOf(before, after, one)?.vhost === next?.vhost),
  );
  const source = withLaterNames(before, [...versions.slice(step - 1), result], group);
  if (next) {
    const moved = group.filter(({ vhost }) => vhost === ref.vhost);
    result = moveToVhost(
      result,
      moved.map((one) => ({ ...one, vhost: next.vhost })).filter((one) => find(result, one)),
      ref.vhost,
    );
    return withNodes(result, source, moved);
  }
  if (!vhostsOf(after).includes(ref.vhost) && group.length === nodesOnlyIn(before, after).length)
    for (const list of VHOST_LISTS)
      if (equal(result[list], after[list])) result = { ...result, [list]: before[list] };
  return withNodes(result, source, group);
}
