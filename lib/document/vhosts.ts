import { find, idOf, itemsOf, refOf, refTo, vhostsOf, type Ref } from './identity';
import { InputError } from './load';
import { referencesOf, replaceReferences } from './references';
import { nodeKinds, vhostSchema, type Document, type Vhost } from './schema';
import { addressee, endsOf } from './shovel';
import { actorOf, type Step } from './steps';

// Edits of whole vhosts, which the canvas draws as frames.

export const frameId = (vhost: string): string => idOf(refTo('vhost', vhost, ''));

const framed = new WeakMap<Document, boolean>();

/** Whether the canvas draws a frame around each vhost. */
export function hasFrames(document: Document): boolean {
  const has =
    framed.get(document) ??
    (vhostsOf(document).length > 1 ||
      document.vhosts.some(({ broker, x }) => broker !== undefined || x !== undefined));
  framed.set(document, has);
  return has;
}

export function updateVhost(document: Document, name: string, change: Partial<Vhost>): Document {
  const listed = document.vhosts.some((one) => one.name === name);
  const vhosts = listed ? document.vhosts : [...document.vhosts, vhostSchema.parse({ name })];
  return { ...document, vhosts: vhosts.map((one) => (one.name === name ? { ...one, ...change } : one)) };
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
function rehomed(document: Document, choose: (ref: Ref<string>) => string | undefined): Document {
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
        addressee(vhost, exchange, routing_key),
      ),
    })),
    bindings: each(document.bindings, (one) => refTo(one.destination_type, one.vhost, one.destination)),
    shovels: document.shovels.flatMap((shovel) => {
      const [vhost, to_vhost] = endsOf(shovel).map(choose);
      return vhost === undefined || to_vhost === undefined ? [] : { ...shovel, vhost, to_vhost };
    }),
    script: document.script.flatMap((step): Step | Step[] => {
      if (step.do === 'wait' || step.do === 'restart') return step;
      if (step.do === 'publish')
        return each([step], () => addressee(step.vhost, step.exchange, step.routing_key));
      return each(
        [step],
        () => actorOf(step) ?? refTo('queue', step.vhost, 'queue' in step ? step.queue : ''),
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
    ...rehomed(document, ({ vhost }) => (vhost === from ? to : vhost)),
    vhosts: document.vhosts.map((one) => (one.name === from ? { ...one, name: to } : one)),
  };
}

/** Removes vhosts with their contents, and the shovels and targets that lead to them. */
export function removeVhosts(document: Document, names: readonly string[]): Document {
  return {
    ...rehomed(document, ({ vhost }) => (names.includes(vhost) ? undefined : vhost)),
    vhosts: document.vhosts.filter(({ name }) => !names.includes(name)),
  };
}

/**
 * Moves nodes to another vhost. Edges among the moved nodes, shovels and targets stay. Other edges are
 * removed.
 */
export function moveToVhost(document: Document, refs: Ref[], vhost: string): Document {
  const moving = refs.filter((ref) => ref.vhost !== vhost);
  const taken = moving.find((ref) => find(document, { ...ref, vhost }));
  if (taken) throw new InputError(`Vhost "${vhost}" has another ${taken.kind} named "${taken.name}".`);
  const ids = new Set(moving.map(idOf));
  const part = (moves: boolean): Document => {
    const own = rehomed({ ...document, shovels: [] }, (ref) =>
      ids.has(idOf(ref)) === moves ? ref.vhost : undefined,
    );
    return referencesOf({ ...own, producers: own.producers.map((one) => ({ ...one, targets: [] })) })
      .filter((ref) => ids.has(idOf(ref)) !== moves && find(document, ref))
      .reduce((cut, ref) => replaceReferences(cut, ref, undefined), own);
  };
  const parts = [part(false), part(true)];
  const cut = Object.fromEntries(
    nodeKinds.map((kind) => [
      `${kind}s`,
      itemsOf(document, kind).map((item) => {
        const ref = refOf(kind, item);
        const kept = find(parts[Number(ids.has(idOf(ref)))] as Document, ref);
        return 'targets' in item ? { ...kept, targets: item.targets } : kept;
      }),
    ]),
  );
  const bindings = document.bindings.filter(
    (one) =>
      ids.has(idOf(refTo('exchange', one.vhost, one.source))) ===
      ids.has(idOf(refTo(one.destination_type, one.vhost, one.destination))),
  );
  return rehomed({ ...document, ...cut, bindings }, (ref) => (ids.has(idOf(ref)) ? vhost : ref.vhost));
}
