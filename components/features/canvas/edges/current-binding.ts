import { hasBinding } from '@/lib/document/edits/bindings';
import { bindingId, destinationOf, sameRef, sourceOf } from '@/lib/document/identity';
import { InputError } from '@/lib/document/io/load';
import type { Binding, Document } from '@/lib/document/schema';

/**
 * Finds the binding in the current document that a label refers to. While the canvas shows the past, the
 * label's key may have been edited since. `shown` lists all the bindings that the canvas shows between the
 * same two nodes.
 */
export function findCurrentBinding(document: Document, binding: Binding, shown: Binding[]): Binding {
  if (hasBinding(document, binding)) return binding;
  const shownIds = new Set(shown.map(bindingId));
  const removed = shown.filter((other) => !hasBinding(document, other));
  const added = document.bindings.filter(
    (other) =>
      sameRef(sourceOf(other), sourceOf(binding)) &&
      sameRef(destinationOf(other), destinationOf(binding)) &&
      !shownIds.has(bindingId(other)),
  );
  // An edit keeps a binding's position in the list.
  const successor = added.length === removed.length ? added[removed.indexOf(binding)] : undefined;
  if (successor) return successor;
  throw new InputError(
    `This binding from "${binding.source}" to "${binding.destination}" is not in the present drawing, so nothing was changed.`,
  );
}
