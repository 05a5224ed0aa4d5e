import { z } from 'zod';
import { hasBinding, removeBinding } from '@/lib/document/edits/bindings';
import { removeNode } from '@/lib/document/edits/nodes';
import { DEFAULT_VHOST } from '@/lib/document/fields';
import { findNode, sameRef, shovelRef } from '@/lib/document/identity';
import { InputError, loadDocument, validate } from '@/lib/document/io/load';
import { bindingSchema, documentSchema, type Document } from '@/lib/document/schema';
import { shovelSchema } from '@/lib/document/shovel';
import { inVhost, nodeSchema, refOfNode } from './node-names';

const edits = z.array(z.looseObject({ name: z.string() })).default(() => []);

const changeSchema = z.strictObject({
  remove: z.array(nodeSchema).default(() => []),
  unbind: z.array(bindingSchema).default(() => []),
  unshovel: z.array(shovelSchema.pick({ queue: true, vhost: true })).default(() => []),
  vhosts: edits,
  exchanges: edits,
  queues: edits,
  policies: edits,
  shovels: z.array(z.looseObject({ queue: z.string() })).default(() => []),
  producers: edits,
  consumers: edits,
  bindings: documentSchema.shape.bindings,
  layout: documentSchema.shape.layout,
});

/** How one of a lesson's documents differs from another. */
export type Change = z.input<typeof changeSchema>;

type Item = Record<string, unknown>;

/**
 * Finds the item that a change refers to. Without a vhost, that is the item in `/`, or else the only item
 * with that name.
 */
function findTarget(items: Item[], change: Item, key: string): Item | undefined {
  const sameName = items.filter((item) => item[key] === change[key]);
  const exact = sameName.find(({ vhost }) => vhost === (change.vhost ?? DEFAULT_VHOST));
  if (exact || typeof change.vhost === 'string') return exact;
  if (sameName.length > 1)
    throw new InputError(`Several vhosts have "${String(change[key])}", so the change needs a "vhost".`);
  return sameName[0];
}

/**
 * Replaces the given fields of existing items, and appends new items. A null resets a field to its default.
 */
function mergeItems(items: Item[], changes: Item[], key = 'name'): object[] {
  const targets = changes.map((change) => findTarget(items, change, key));
  const changed = items.map((item) => ({ ...item, ...changes[targets.indexOf(item)] }));
  return [...changed, ...changes.filter((_change, index) => !targets[index])].map((fields) =>
    Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== null)),
  );
}

export function applyChange(base: Document, input: unknown): Document {
  const change = validate(changeSchema, input, 'The change');
  let rest = base;
  for (const ref of change.remove.map(refOfNode)) {
    if (!findNode(rest, ref))
      throw new InputError(
        `There is no ${ref.kind} "${ref.name}"${inVhost(ref.vhost, JSON.stringify)} to remove.`,
      );
    rest = removeNode(rest, ref);
  }
  for (const binding of change.unbind) {
    const { source, destination, routing_key } = binding;
    if (!hasBinding(rest, binding))
      throw new InputError(`"${source}" has no binding to "${destination}" with the key "${routing_key}".`);
    rest = removeBinding(rest, binding);
  }
  for (const ref of change.unshovel.map(shovelRef)) {
    const shovels = rest.shovels.filter((shovel) => !sameRef(shovelRef(shovel), ref));
    if (shovels.length === rest.shovels.length)
      throw new InputError(`The queue "${ref.name}"${inVhost(ref.vhost, JSON.stringify)} has no shovel.`);
    rest = { ...rest, shovels };
  }
  const unmoved = rest.layout.filter((place) => !change.layout.some((moved) => sameRef(moved, place)));
  return loadDocument({
    ...rest,
    vhosts: mergeItems(rest.vhosts, change.vhosts),
    shovels: mergeItems(rest.shovels, change.shovels, 'queue'),
    exchanges: mergeItems(rest.exchanges, change.exchanges),
    queues: mergeItems(rest.queues, change.queues),
    policies: mergeItems(rest.policies, change.policies),
    producers: mergeItems(rest.producers, change.producers),
    consumers: mergeItems(rest.consumers, change.consumers),
    bindings: [...rest.bindings, ...change.bindings],
    layout: [...unmoved, ...change.layout],
  });
}
