import {
  destinationOf,
  findNode,
  idOf,
  isBuiltInExchange,
  itemsOf,
  refOf,
  sourceOf,
  shovelRef,
  type Ref,
} from '../identity';
import { loadDocument } from '../io/load';
import { nodeKinds, type Document, type Policy } from '../schema';
import { hasBinding } from './bindings';
import { renameNode, type Point } from './nodes';
import { noteId } from './notes';
import { exactPattern, referencesOf, replaceReferences } from './references';
import { restoreEdges } from './restore-edges';

// A fragment is the copied part of a document. It is itself a document, so any document can be pasted.

/**
 * Copies the selected nodes and notes, with their bindings, their shovels and the policies that name one of
 * them.
 */
export function copyFragment(document: Document, ids: ReadonlySet<string>): Document {
  const isSelected = (kind: string) => (item: Pick<Ref, 'vhost' | 'name'>) =>
    ids.has(idOf(refOf(kind, item)));
  const fragment = {
    ...loadDocument({ warren: 1, ...(document.rabbitmq && { rabbitmq: document.rabbitmq }) }),
    producers: document.producers.filter(isSelected('producer')),
    exchanges: document.exchanges.filter(isSelected('exchange')),
    queues: document.queues.filter(isSelected('queue')),
    consumers: document.consumers.filter(isSelected('consumer')),
    bindings: document.bindings.filter(
      (binding) => ids.has(idOf(sourceOf(binding))) || ids.has(idOf(destinationOf(binding))),
    ),
    shovels: document.shovels.filter(({ vhost, queue }) => isSelected('queue')({ vhost, name: queue })),
    notes: document.notes.filter((_, index) => ids.has(noteId(index))),
    layout: document.layout.filter((place) => ids.has(idOf(place))),
  };
  const nodes = [...fragment.exchanges, ...fragment.queues];
  const policies = document.policies.filter(({ vhost, pattern }) =>
    nodes.some((node) => node.vhost === vhost && exactPattern(node.name) === pattern),
  );
  return { ...fragment, policies };
}

function refsOf(document: Document): Ref[] {
  return nodeKinds.flatMap((kind) => itemsOf(document, kind).map((item) => refOf(kind, item)));
}

function unusedName(name: string, isTaken: (name: string) => boolean): string {
  const stem = name.replace(/-\d+$/, '');
  let number = 2;
  while (isTaken(`${stem}-${number}`)) number++;
  return `${stem}-${number}`;
}

/** If a policy's pattern has changed to follow a renamed node, it is a new policy and needs a new name. */
function renameCopiedPolicies(added: Document, fragment: Document, document: Document): Policy[] {
  const known = [...document.policies, ...added.policies];
  return added.policies.map((policy, index) => {
    const has = (policies: Policy[], name: string): boolean =>
      policies.some((other) => other.vhost === policy.vhost && other.name === name);
    if (policy.pattern === fragment.policies[index]?.pattern || !has(document.policies, policy.name))
      return policy;
    const renamed = { ...policy, name: unusedName(policy.name, (name) => has(known, name)) };
    known.push(renamed);
    return renamed;
  });
}

/** If two items have the same key, the one from `own` wins. */
function mergeByKey<Item>(own: Item[], added: Item[], keyOf: (item: Item) => string): Item[] {
  const taken = new Set(own.map(keyOf));
  return [...own, ...added.filter((item) => !taken.has(keyOf(item)))];
}

/**
 * Adds a fragment to a document, moved by an offset. A node whose name is taken is renamed. An edge to a node
 * outside the fragment stays if the document has that node. The document keeps its version. Returns the ids of what was added.
 *
 * `source` is the earlier version of this document that the fragment was copied from. With it, a node that
 * has been cut also gets back the edges that were settings of its neighbours.
 */
export function paste(
  document: Document,
  fragment: Document,
  offset: Point,
  source?: Document,
): { document: Document; ids: string[] } {
  const exists = (ref: Ref): boolean =>
    (ref.kind === 'exchange' && isBuiltInExchange(ref.name)) ||
    [fragment, document].some((other) => findNode(other, ref)) ||
    // An edge to a name that was never declared is copied unchanged.
    (source !== undefined && !findNode(source, ref));
  let added = referencesOf(fragment)
    .filter((ref) => !exists(ref))
    .reduce((cut, ref) => replaceReferences(cut, ref, undefined), fragment);
  added = {
    ...added,
    bindings: added.bindings.filter((other) => exists(sourceOf(other)) && exists(destinationOf(other))),
  };
  for (const ref of refsOf(added))
    if (findNode(document, ref) && findNode(added, ref))
      added = renameNode(
        added,
        ref,
        unusedName(ref.name, (name) => [document, added].some((other) => findNode(other, { ...ref, name }))),
      );

  const moved = <Item extends Point>(item: Item): Item => ({
    ...item,
    x: Math.round(item.x + offset.x),
    y: Math.round(item.y + offset.y),
  });
  const drawn = new Set(refsOf(added).map(idOf));
  const placed = new Set(document.layout.map(idOf));
  const pasted: Document = {
    ...document,
    vhosts: mergeByKey(document.vhosts, added.vhosts, ({ name }) => name),
    parameters: mergeByKey(document.parameters, added.parameters, (other) =>
      idOf(refOf(other.component, other)),
    ),
    exchanges: [...document.exchanges, ...added.exchanges],
    queues: [...document.queues, ...added.queues],
    bindings: [...document.bindings, ...added.bindings.filter((binding) => !hasBinding(document, binding))],
    policies: mergeByKey(document.policies, renameCopiedPolicies(added, fragment, document), (policy) =>
      idOf(refOf('policy', policy)),
    ),
    shovels: mergeByKey(document.shovels, added.shovels, (other) => idOf(shovelRef(other))),
    producers: [...document.producers, ...added.producers],
    consumers: [...document.consumers, ...added.consumers],
    notes: [...document.notes, ...added.notes.map(moved)],
    layout: [
      ...document.layout.filter((place) => !drawn.has(idOf(place))),
      ...added.layout.filter((place) => drawn.has(idOf(place)) || !placed.has(idOf(place))).map(moved),
    ],
  };
  // A built-in or undeclared node exists only as a layout entry.
  const restoredRefs = [...refsOf(fragment), ...fragment.layout].filter((ref) => !findNode(document, ref));
  return {
    document: source ? restoreEdges(pasted, source, restoredRefs) : pasted,
    ids: [...drawn, ...added.notes.map((_, index) => noteId(document.notes.length + index))],
  };
}
