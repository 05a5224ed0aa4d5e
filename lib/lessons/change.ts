import { z } from 'zod';
import { hasBinding, removeBinding, removeNode } from '../document/edits';
import { find } from '../document/identity';
import { InputError, loadDocument, validate } from '../document/load';
import { bindingSchema, documentSchema, type Document } from '../document/schema';
import { nodeSchema, refOfNode } from './nodes';

const edits = z.array(z.looseObject({ name: z.string() })).default(() => []);

const changeSchema = z.strictObject({
  remove: z.array(nodeSchema).default(() => []),
  unbind: z.array(bindingSchema).default(() => []),
  exchanges: edits,
  queues: edits,
  policies: edits,
  producers: edits,
  consumers: edits,
  bindings: documentSchema.shape.bindings,
  layout: documentSchema.shape.layout,
});

/** How one of a lesson's documents differs from another. */
export type Change = z.input<typeof changeSchema>;

/** A known name has the given fields replaced, where null is the default. A new name is added. */
function merged(items: { name: string }[], changes: { name: string }[]): object[] {
  const added = changes.filter(({ name }) => !items.some((item) => item.name === name));
  return [...items, ...added].map((item) => {
    const fields = { ...item, ...changes.find(({ name }) => name === item.name) };
    return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== null));
  });
}

export function applyChange(base: Document, input: unknown): Document {
  const change = validate(changeSchema, input, 'The change');
  let rest = base;
  for (const ref of change.remove.map(refOfNode)) {
    if (!find(rest, ref)) throw new InputError(`There is no ${ref.kind} "${ref.name}" to remove.`);
    rest = removeNode(rest, ref);
  }
  for (const binding of change.unbind) {
    const { source, destination, routing_key } = binding;
    if (!hasBinding(rest, binding))
      throw new InputError(`"${source}" has no binding to "${destination}" with the key "${routing_key}".`);
    rest = removeBinding(rest, binding);
  }
  const unmoved = rest.layout.filter(
    (place) => !change.layout.some(({ kind, name }) => kind === place.kind && name === place.name),
  );
  return loadDocument({
    ...rest,
    exchanges: merged(rest.exchanges, change.exchanges),
    queues: merged(rest.queues, change.queues),
    policies: merged(rest.policies, change.policies),
    producers: merged(rest.producers, change.producers),
    consumers: merged(rest.consumers, change.consumers),
    bindings: [...rest.bindings, ...change.bindings],
    layout: [...unmoved, ...change.layout],
  });
}
