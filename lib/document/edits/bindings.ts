import { bindingId } from '../identity';
import { InputError, validate } from '../io/load';
import { bindingSchema, type Binding, type Document } from '../schema';

export function hasBinding(document: Document, binding: Binding): boolean {
  const id = bindingId(binding);
  return document.bindings.some((other) => bindingId(other) === id);
}

export function updateBinding(document: Document, binding: Binding, change: Partial<Binding>): Document {
  const id = bindingId(binding);
  const changed = validate(bindingSchema, { ...binding, ...change }, 'It');
  if (bindingId(changed) === id) return document;
  if (hasBinding(document, changed)) {
    throw new InputError(`"${binding.destination}" already has this binding, and the broker keeps only one.`);
  }
  return { ...document, bindings: document.bindings.map((old) => (bindingId(old) === id ? changed : old)) };
}

export function removeBinding(document: Document, binding: Binding): Document {
  const id = bindingId(binding);
  return { ...document, bindings: document.bindings.filter((other) => bindingId(other) !== id) };
}
