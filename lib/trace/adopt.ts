import { hasBinding } from '../document/edits';
import { destinationOf, find, idOf, refOf, sourceOf, type Ref } from '../document/identity';
import type { Binding, Document, Queue } from '../document/schema';
import type { Outsides } from './outside';

/**
 * An exclusive or server-named queue belongs to one connection, so a drawing can hold only a similar queue,
 * not the same one.
 */
export const isPrivate = ({ exclusive, name }: Queue): boolean => exclusive || name.startsWith('amq.');

/**
 * Adds external objects to a document. With `only`, it adds that exchange or queue, its bindings, and the
 * other ends of those bindings. Otherwise it adds everything except private queues. `withLayout` supplies the
 * positions.
 */
export function adopt(document: Document, outsides: Outsides, placed: Document, only?: Ref): Document {
  const [exchanges, queues, bindings] = [
    outsides.flatMap(([, outside]) => outside.exchanges),
    outsides.flatMap(([, outside]) => outside.queues),
    outsides.flatMap(([, outside]) => outside.bindings),
  ];
  const endsOf = (binding: Binding): string[] => [idOf(sourceOf(binding)), idOf(destinationOf(binding))];
  const onlyId = only && idOf(only);
  const barred = new Set(queues.filter(isPrivate).map((queue) => idOf(refOf('queue', queue))));
  barred.delete(onlyId ?? '');
  const chosen = bindings.filter(
    (one) => !endsOf(one).some((id) => barred.has(id)) && (!onlyId || endsOf(one).includes(onlyId)),
  );
  const wanted = new Set([onlyId, ...chosen.flatMap(endsOf)]);
  const isWanted = (ref: Ref): boolean =>
    !find(document, ref) && !barred.has(idOf(ref)) && (!only || wanted.has(idOf(ref)));

  const added = queues.filter((queue) => isWanted(refOf('queue', queue)));
  const original = added.find(isPrivate);
  let label = 'anonymous-1';
  for (let number = 2; original && find(document, refOf('queue', { ...original, name: label })); number++)
    label = `anonymous-${number}`;
  const isOriginal = (ref: Ref): boolean =>
    original !== undefined && idOf(ref) === idOf(refOf('queue', original));
  const places = placed.layout.filter(
    (place) => (place.kind === 'queue' || place.kind === 'exchange') && isWanted(place),
  );
  return {
    ...document,
    exchanges: [
      ...document.exchanges,
      ...exchanges.filter((exchange) => isWanted(refOf('exchange', exchange))),
    ],
    queues: [
      ...document.queues,
      ...added.map((queue) => (queue === original ? { ...queue, name: label, anonymous: true } : queue)),
    ],
    bindings: [
      ...document.bindings,
      ...chosen
        .map((one) => (isOriginal(destinationOf(one)) ? { ...one, destination: label } : one))
        .filter((one) => !hasBinding(document, one)),
    ],
    layout: [...document.layout, ...places.filter((place) => !isOriginal(place))],
  };
}
