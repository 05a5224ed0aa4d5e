import { DEFAULT_VHOST } from '../fields';
import {
  findNode,
  itemsOf,
  listKeyByKind,
  refOf,
  sameRef,
  bindingTouches,
  type ItemByKind,
  type Ref,
} from '../identity';
import { InputError, validate } from '../io/load';
import {
  consumerSchema,
  exchangeSchema,
  producerSchema,
  queueSchema,
  type Document,
  type NodeKind,
} from '../schema';
import type { Table } from '../table';
import { replaceReferences } from './references';

// Every edit is a pure function from a document to a new document. An invalid edit throws an InputError with
// the reason, so an edited document can always be loaded again.

export interface Point {
  x: number;
  y: number;
}

const nodeFactories: { [Kind in NodeKind]: (name: string) => ItemByKind[Kind] } = {
  producer: (name) => producerSchema.parse({ name, body: 'Hello {{n}}' }),
  exchange: (name) => exchangeSchema.parse({ name, type: 'direct' }),
  queue: (name) => queueSchema.parse({ name }),
  consumer: (name) => consumerSchema.parse({ name, work_ms: 1000 }),
};

const schemas = {
  producer: producerSchema,
  exchange: exchangeSchema,
  queue: queueSchema,
  consumer: consumerSchema,
};

export function unusedName(prefix: string, items: { name: string }[]): string {
  const taken = new Set(items.map((item) => item.name));
  let number = 1;
  while (taken.has(`${prefix}-${number}`)) number++;
  return `${prefix}-${number}`;
}

/** The vhost for new nodes: `/`, unless the drawing uses only other vhosts. */
export function defaultVhostOf({ exchanges, queues, vhosts }: Document): string {
  const used = [...exchanges, ...queues].map(({ vhost }) => vhost);
  const known = used.length > 0 ? used : vhosts.map(({ name }) => name);
  return known.includes(DEFAULT_VHOST) ? DEFAULT_VHOST : (known[0] ?? DEFAULT_VHOST);
}

export function newRef(document: Document, kind: NodeKind, vhost: string = defaultVhostOf(document)): Ref {
  return { kind, vhost, name: unusedName(kind, itemsOf(document, kind)) };
}

/** Without `at`, the node gets no layout entry, and the canvas chooses its position. */
export function addNode(document: Document, ref: Ref, at?: Point): Document {
  const item = { ...nodeFactories[ref.kind](ref.name), vhost: ref.vhost };
  const added = { ...document, [listKeyByKind[ref.kind]]: [...itemsOf(document, ref.kind), item] };
  return at ? moveNode(added, ref, at) : added;
}

export function moveNode(document: Document, ref: Ref, at: Point): Document {
  const place = { ...refOf(ref.kind, ref), x: Math.round(at.x), y: Math.round(at.y) };
  const placed = document.layout.some((other) => sameRef(other, ref));
  const layout = placed
    ? document.layout.map((other) => (sameRef(other, ref) ? place : other))
    : [...document.layout, place];
  return { ...document, layout };
}

export function updateNode<Kind extends NodeKind>(
  document: Document,
  ref: Ref<Kind>,
  change: Partial<ItemByKind[Kind]>,
): Document {
  // During a replay, the canvas can show a node that the document no longer has.
  if (!findNode(document, ref))
    throw new InputError(
      `The ${ref.kind} "${ref.name}" is not in the present drawing, so nothing was changed. It may have been renamed or removed.`,
    );
  const items = itemsOf(document, ref.kind).map((item) =>
    sameRef(refOf(ref.kind, item), ref) ? validate(schemas[ref.kind], { ...item, ...change }, 'It') : item,
  );
  return { ...document, [listKeyByKind[ref.kind]]: items };
}

export function renameNode(document: Document, ref: Ref, name: string): Document {
  if (name === ref.name) return document;
  if (name === '') throw new InputError(`The ${ref.kind} needs a name.`);
  if (findNode(document, { ...ref, name })) throw new InputError(`Another ${ref.kind} is named "${name}".`);
  const layout = document.layout
    .filter((place) => !sameRef(place, { ...ref, name }))
    .map((place) => (sameRef(place, ref) ? { ...place, name } : place));
  return { ...replaceReferences(updateNode(document, ref, { name }), ref, name), layout };
}

/** Removes a node and its edges. Script steps that name the node stay, because they are not drawn. */
export function removeNode(document: Document, ref: Ref): Document {
  const detached = replaceReferences(document, ref, undefined);
  return {
    ...detached,
    [listKeyByKind[ref.kind]]: itemsOf(detached, ref.kind).filter(
      (item) => !sameRef(refOf(ref.kind, item), ref),
    ),
    bindings: document.bindings.filter((binding) => !bindingTouches(binding, ref)),
    layout: document.layout.filter((place) => !sameRef(place, ref)),
  };
}

/** Renames an entry of a table, and keeps its position. */
export function renameEntry(table: Table, from: string, to: string): Table {
  if (to !== from && Object.hasOwn(table, to)) throw new InputError(`"${to}" is there already.`);
  return Object.fromEntries(Object.entries(table).map(([name, value]) => [name === from ? to : name, value]));
}
