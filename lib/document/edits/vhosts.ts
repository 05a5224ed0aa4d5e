import {
  findNode,
  idOf,
  itemsOf,
  refOf,
  refTo,
  vhostsOf,
  publishTarget,
  shovelEnds,
  stepClientOf,
  type Ref,
} from '../identity';
import { InputError } from '../io/load';
import { nodeKinds, vhostSchema, type Document, type Vhost } from '../schema';
import { withEntry } from '../table';
import type { Step } from '../steps';
import { referencesOf, replaceReferences } from './references';

// Edits of whole vhosts, which the canvas draws as frames.

export const frameId = (vhost: string): string => idOf(refTo('vhost', vhost, ''));

const hasFramesCache = new WeakMap<Document, boolean>();

/** Whether the canvas draws a frame around each vhost. */
export function hasFrames(document: Document): boolean {
  const has =
    hasFramesCache.get(document) ??
    (vhostsOf(document).length > 1 ||
      document.vhosts.some(({ broker, x }) => broker !== undefined || x !== undefined));
  hasFramesCache.set(document, has);
  return has;
}

export function updateVhost(document: Document, name: string, change: Partial<Vhost>): Document {
  const listed = document.vhosts.some((entry) => entry.name === name);
  const vhosts = listed ? document.vhosts : [...document.vhosts, vhostSchema.parse({ name })];
  return {
    ...document,
    vhosts: vhosts.map((entry) => (entry.name === name ? { ...entry, ...change } : entry)),
  };
}

export function newVhostName(document: Document): string {
  const taken = new Set(vhostsOf(document));
  let number = Math.max(1, taken.size + 1);
  while (taken.has(`vhost-${number}`)) number++;
  return `vhost-${number}`;
}

/**
 * Moves each item to the vhost that `choose` returns for it. Drops the item if `choose` returns undefined.
 */
function mapVhosts(document: Document, choose: (ref: Ref<string>) => string | undefined): Document {
  const each = <Item extends { vhost: string }>(items: Item[], refFor: (item: Item) => Ref<string>): Item[] =>
    items.flatMap((item) => {
      const vhost = choose(refFor(item));
      return vhost === undefined ? [] : { ...item, vhost };
    });
  const named = <Item extends { vhost: string; name: string }>(kind: string, items: Item[]): Item[] =>
    each(items, (item) => refOf(kind, item));
  return {
    ...document,
    exchanges: named('exchange', document.exchanges),
    queues: named('queue', document.queues),
    policies: named('policy', document.policies),
    parameters: named('parameter', document.parameters),
    consumers: named('consumer', document.consumers),
    producers: named('producer', document.producers).map((producer) => ({
      ...producer,
      targets: each(producer.targets, ({ vhost, exchange, routing_key }) =>
        publishTarget(vhost, exchange, routing_key),
      ),
    })),
    bindings: each(document.bindings, (entry) =>
      refTo(entry.destination_type, entry.vhost, entry.destination),
    ),
    shovels: document.shovels.flatMap((shovel) => {
      const [vhost, to_vhost] = shovelEnds(shovel).map(choose);
      return vhost === undefined || to_vhost === undefined ? [] : { ...shovel, vhost, to_vhost };
    }),
    script: document.script.flatMap((step): Step | Step[] => {
      if (step.do === 'wait' || step.do === 'restart') return step;
      if (step.do === 'publish')
        return each([step], () => publishTarget(step.vhost, step.exchange, step.routing_key));
      return each(
        [step],
        () => stepClientOf(step) ?? refTo('queue', step.vhost, 'queue' in step ? step.queue : ''),
      );
    }),
    layout: each(document.layout, (place) => place),
  };
}

export function renameVhost(document: Document, from: string, to: string): Document {
  if (to === from) return document;
  if (to === '') throw new InputError('The vhost needs a name.');
  if (vhostsOf(document).includes(to)) throw new InputError(`Another vhost is named "${to}".`);
  return {
    ...mapVhosts(document, ({ vhost }) => (vhost === from ? to : vhost)),
    vhosts: document.vhosts.map((entry) => (entry.name === from ? { ...entry, name: to } : entry)),
  };
}

/** Removes vhosts with their contents, and the shovels and targets that lead to them. */
export function removeVhosts(document: Document, names: readonly string[]): Document {
  return {
    ...mapVhosts(document, ({ vhost }) => (names.includes(vhost) ? undefined : vhost)),
    vhosts: document.vhosts.filter(({ name }) => !names.includes(name)),
  };
}

/**
 * Moves nodes to another vhost. Edges among the moved nodes, shovels and targets stay. Other edges are
 * removed.
 */
export function moveToVhost(document: Document, refs: Ref[], vhost: string): Document {
  const moving = refs.filter((ref) => ref.vhost !== vhost);
  const taken = moving.find((ref) => findNode(document, { ...ref, vhost }));
  if (taken) throw new InputError(`Vhost "${vhost}" has another ${taken.kind} named "${taken.name}".`);
  const ids = new Set(moving.map(idOf));
  const part = (moves: boolean): Document => {
    const own = mapVhosts({ ...document, shovels: [] }, (ref) =>
      ids.has(idOf(ref)) === moves ? ref.vhost : undefined,
    );
    return referencesOf({ ...own, producers: own.producers.map((entry) => ({ ...entry, targets: [] })) })
      .filter((ref) => ids.has(idOf(ref)) !== moves && findNode(document, ref))
      .reduce((cut, ref) => replaceReferences(cut, ref, undefined), own);
  };
  const parts = [part(false), part(true)];
  const cut = Object.fromEntries(
    nodeKinds.map((kind) => [
      `${kind}s`,
      itemsOf(document, kind).map((item) => {
        const ref = refOf(kind, item);
        const kept = findNode(parts[Number(ids.has(idOf(ref)))] as Document, ref);
        return 'targets' in item ? { ...kept, targets: item.targets } : kept;
      }),
    ]),
  );
  const bindings = document.bindings.filter(
    (entry) =>
      ids.has(idOf(refTo('exchange', entry.vhost, entry.source))) ===
      ids.has(idOf(refTo(entry.destination_type, entry.vhost, entry.destination))),
  );
  return mapVhosts({ ...document, ...cut, bindings }, (ref) => (ids.has(idOf(ref)) ? vhost : ref.vhost));
}

/** Sets the type of the vhost's queues that name none. */
export function setDefaultQueueType(document: Document, vhost: string, type: string): Document {
  const { metadata = {} } = document.vhosts.find(({ name }) => name === vhost) ?? {};
  const value = type === 'classic' ? undefined : type;
  return updateVhost(document, vhost, { metadata: withEntry(metadata, 'default_queue_type', value) });
}
