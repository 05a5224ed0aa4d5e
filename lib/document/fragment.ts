import { hasBinding, renameNode, type Point } from './edits';
import { destinationOf, find, idOf, isBuiltInExchange, itemsOf, refOf, sourceOf, type Ref } from './identity';
import { loadDocument } from './load';
import { noteId } from './notes';
import { exactPattern, referencesOf, replaceReferences } from './references';
import { relink } from './relink';
import { nodeKinds, type Document, type Policy } from './schema';
import { shovelRef } from './shovel';

// Copying and pasting. What is copied is itself a document, so any document can be pasted.

/** Some of a document's nodes and notes, with their bindings and shovels, and the policies that name one of them. */
export function fragmentOf(document: Document, ids: ReadonlySet<string>): Document {
  const chosen = (kind: string) => (item: Pick<Ref, 'vhost' | 'name'>) => ids.has(idOf(refOf(kind, item)));
  const fragment = {
    ...loadDocument({ warren: 1 }),
    producers: document.producers.filter(chosen('producer')),
    exchanges: document.exchanges.filter(chosen('exchange')),
    queues: document.queues.filter(chosen('queue')),
    consumers: document.consumers.filter(chosen('consumer')),
    bindings: document.bindings.filter(
      (binding) => ids.has(idOf(sourceOf(binding))) || ids.has(idOf(destinationOf(binding))),
    ),
    shovels: document.shovels.filter(({ vhost, queue }) => chosen('queue')({ vhost, name: queue })),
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

function freeName(name: string, isTaken: (name: string) => boolean): string {
  const stem = name.replace(/-\d+$/, '');
  let number = 2;
  while (isTaken(`${stem}-${number}`)) number++;
  return `${stem}-${number}`;
}

/** A policy whose pattern has followed a renamed node is a new policy, and needs a name of its own. */
function policiesOf(added: Document, fragment: Document, document: Document): Policy[] {
  const known = [...document.policies, ...added.policies];
  return added.policies.map((policy, index) => {
    const has = (policies: Policy[], name: string): boolean =>
      policies.some((other) => other.vhost === policy.vhost && other.name === name);
    if (policy.pattern === fragment.policies[index]?.pattern || !has(document.policies, policy.name))
      return policy;
    const renamed = { ...policy, name: freeName(policy.name, (name) => has(known, name)) };
    known.push(renamed);
    return renamed;
  });
}

/** Of two items with one key, the document's own stays. */
function joined<Item>(own: Item[], added: Item[], keyOf: (item: Item) => string): Item[] {
  const taken = new Set(own.map(keyOf));
  return [...own, ...added.filter((item) => !taken.has(keyOf(item)))];
}

/**
 * Adds a fragment to a document, moved by an offset. A node whose name is taken gets another. A link to
 * something outside the fragment stays if the document has that thing. Returns the ids of what was added.
 *
 * `source` is the earlier state of this same document that the fragment was copied from. With it, a node that has
 * been removed since also gets back the links that were settings of its neighbours.
 */
export function paste(
  document: Document,
  fragment: Document,
  offset: Point,
  source?: Document,
): { document: Document; ids: string[] } {
  const exists = (ref: Ref): boolean =>
    (ref.kind === 'exchange' && isBuiltInExchange(ref.name)) ||
    [fragment, document].some((one) => find(one, ref)) ||
    // A link to a name that was never declared is copied as it is.
    (source !== undefined && !find(source, ref));
  let added = referencesOf(fragment)
    .filter((ref) => !exists(ref))
    .reduce((cut, ref) => replaceReferences(cut, ref, undefined), fragment);
  added = {
    ...added,
    bindings: added.bindings.filter((one) => exists(sourceOf(one)) && exists(destinationOf(one))),
  };
  for (const ref of refsOf(added))
    if (find(document, ref) && find(added, ref))
      added = renameNode(
        added,
        ref,
        freeName(ref.name, (name) => [document, added].some((one) => find(one, { ...ref, name }))),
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
    vhosts: joined(document.vhosts, added.vhosts, ({ name }) => name),
    parameters: joined(document.parameters, added.parameters, (one) => idOf(refOf(one.component, one))),
    exchanges: [...document.exchanges, ...added.exchanges],
    queues: [...document.queues, ...added.queues],
    bindings: [...document.bindings, ...added.bindings.filter((binding) => !hasBinding(document, binding))],
    policies: joined(document.policies, policiesOf(added, fragment, document), (policy) =>
      idOf(refOf('policy', policy)),
    ),
    shovels: joined(document.shovels, added.shovels, (one) => idOf(shovelRef(one))),
    producers: [...document.producers, ...added.producers],
    consumers: [...document.consumers, ...added.consumers],
    notes: [...document.notes, ...added.notes.map(moved)],
    layout: [
      ...document.layout.filter((place) => !drawn.has(idOf(place))),
      ...added.layout.filter((place) => drawn.has(idOf(place)) || !placed.has(idOf(place))).map(moved),
    ],
  };
  // A built-in or undeclared node is only a place in the layout.
  const returning = [...refsOf(fragment), ...fragment.layout].filter((ref) => !find(document, ref));
  return {
    document: source ? relink(pasted, source, returning) : pasted,
    ids: [...drawn, ...added.notes.map((_, index) => noteId(document.notes.length + index))],
  };
}
