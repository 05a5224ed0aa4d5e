import { hasBinding, renameNode, type Point } from './edits';
import { destinationOf, find, idOf, isBuiltInExchange, itemsOf, refOf, sourceOf, type Ref } from './identity';
import { loadDocument } from './load';
import { noteId } from './notes';
import { referencesOf, replaceReferences } from './references';
import { nodeKinds, type Document } from './schema';
import { shovelRef } from './shovel';

// Copying and pasting. What is copied is itself a document, so any document can be pasted.

/** Some of a document's nodes and notes, with the bindings that lead into them. */
export function fragmentOf(document: Document, ids: ReadonlySet<string>): Document {
  const chosen = (kind: string) => (item: Pick<Ref, 'vhost' | 'name'>) => ids.has(idOf(refOf(kind, item)));
  return {
    ...loadDocument({ warren: 1 }),
    producers: document.producers.filter(chosen('producer')),
    exchanges: document.exchanges.filter(chosen('exchange')),
    queues: document.queues.filter(chosen('queue')),
    consumers: document.consumers.filter(chosen('consumer')),
    bindings: document.bindings.filter((binding) => ids.has(idOf(destinationOf(binding)))),
    shovels: document.shovels.filter(({ vhost, queue }) => chosen('queue')({ vhost, name: queue })),
    notes: document.notes.filter((_, index) => ids.has(noteId(index))),
    layout: document.layout.filter((place) => ids.has(idOf(place))),
  };
}

function refsOf(document: Document): Ref[] {
  return nodeKinds.flatMap((kind) => itemsOf(document, kind).map((item) => refOf(kind, item)));
}

function freeName(ref: Ref, documents: Document[]): string {
  const stem = ref.name.replace(/-\d+$/, '');
  for (let number = 2; ; number++) {
    const name = `${stem}-${number}`;
    if (!documents.some((document) => find(document, { ...ref, name }))) return name;
  }
}

/** Of two items with one key, the document's own stays. */
function joined<Item>(own: Item[], added: Item[], keyOf: (item: Item) => string): Item[] {
  const taken = new Set(own.map(keyOf));
  return [...own, ...added.filter((item) => !taken.has(keyOf(item)))];
}

/**
 * Adds a fragment to a document, moved by an offset. A node whose name is taken gets another. A link to
 * something outside the fragment stays if the document has that thing. Returns the ids of what was added.
 */
export function paste(
  document: Document,
  fragment: Document,
  offset: Point,
): { document: Document; ids: string[] } {
  const exists = (ref: Ref): boolean =>
    (ref.kind === 'exchange' && isBuiltInExchange(ref.name)) ||
    [fragment, document].some((one) => find(one, ref));
  let added = referencesOf(fragment)
    .filter((ref) => !exists(ref))
    .reduce((cut, ref) => replaceReferences(cut, ref, undefined), fragment);
  added = {
    ...added,
    bindings: added.bindings.filter((one) => exists(sourceOf(one)) && exists(destinationOf(one))),
  };
  for (const ref of refsOf(added))
    if (find(document, ref) && find(added, ref))
      added = renameNode(added, ref, freeName(ref, [document, added]));

  const moved = <Item extends Point>(item: Item): Item => ({
    ...item,
    x: Math.round(item.x + offset.x),
    y: Math.round(item.y + offset.y),
  });
  const drawn = new Set(refsOf(added).map(idOf));
  const placed = new Set(document.layout.map(idOf));
  return {
    document: {
      ...document,
      vhosts: joined(document.vhosts, added.vhosts, ({ name }) => name),
      parameters: joined(document.parameters, added.parameters, (one) => idOf(refOf(one.component, one))),
      exchanges: [...document.exchanges, ...added.exchanges],
      queues: [...document.queues, ...added.queues],
      bindings: [...document.bindings, ...added.bindings.filter((binding) => !hasBinding(document, binding))],
      policies: joined(document.policies, added.policies, (policy) => idOf(refOf('policy', policy))),
      shovels: joined(document.shovels, added.shovels, (one) => idOf(shovelRef(one))),
      producers: [...document.producers, ...added.producers],
      consumers: [...document.consumers, ...added.consumers],
      notes: [...document.notes, ...added.notes.map(moved)],
      layout: [
        ...document.layout.filter((place) => !drawn.has(idOf(place))),
        ...added.layout.filter((place) => drawn.has(idOf(place)) || !placed.has(idOf(place))).map(moved),
      ],
    },
    ids: [...drawn, ...added.notes.map((_, index) => noteId(document.notes.length + index))],
  };
}
