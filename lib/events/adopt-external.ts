import { hasBinding } from '@/lib/document/edits/bindings';
import { destinationOf, findNode, idOf, refOf, sourceOf, type Ref } from '@/lib/document/identity';
import type { Binding, Document, Queue } from '@/lib/document/schema';
import type { ExternalByVhost } from './external';

/**
 * An exclusive or server-named queue belongs to one connection, so a drawing can hold only a similar queue,
 * not the same one.
 */
export const isPrivateQueue = ({ exclusive, name }: Queue): boolean => exclusive || name.startsWith('amq.');

/**
 * Adds external objects to a document. With `only`, it adds that exchange or queue, its bindings, and the
 * other ends of those bindings. Otherwise it adds everything except private queues. `withLayout` supplies the
 * positions.
 */
export function adoptExternal(
  document: Document,
  externalByVhost: ExternalByVhost,
  withLayout: Document,
  only?: Ref,
): Document {
  const [exchanges, queues, bindings] = [
    externalByVhost.flatMap(([, external]) => external.exchanges),
    externalByVhost.flatMap(([, external]) => external.queues),
    externalByVhost.flatMap(([, external]) => external.bindings),
  ];
  const endsOf = (binding: Binding): string[] => [idOf(sourceOf(binding)), idOf(destinationOf(binding))];
  const onlyId = only && idOf(only);
  const excluded = new Set(queues.filter(isPrivateQueue).map((queue) => idOf(refOf('queue', queue))));
  excluded.delete(onlyId ?? '');
  const adoptedBindings = bindings.filter(
    (binding) =>
      !endsOf(binding).some((id) => excluded.has(id)) && (!onlyId || endsOf(binding).includes(onlyId)),
  );
  const wanted = new Set([onlyId, ...adoptedBindings.flatMap(endsOf)]);
  const isWanted = (ref: Ref): boolean =>
    !findNode(document, ref) && !excluded.has(idOf(ref)) && (!only || wanted.has(idOf(ref)));

  const added = queues.filter((queue) => isWanted(refOf('queue', queue)));
  const privateQueue = added.find(isPrivateQueue);
  let label = 'anonymous-1';
  for (
    let number = 2;
    privateQueue && findNode(document, refOf('queue', { ...privateQueue, name: label }));
    number++
  )
    label = `anonymous-${number}`;
  const isAdoptedPrivateQueue = (ref: Ref): boolean =>
    privateQueue !== undefined && idOf(ref) === idOf(refOf('queue', privateQueue));
  const places = withLayout.layout.filter(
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
      ...added.map((queue) => (queue === privateQueue ? { ...queue, name: label, anonymous: true } : queue)),
    ],
    bindings: [
      ...document.bindings,
      ...adoptedBindings
        .map((binding) =>
          isAdoptedPrivateQueue(destinationOf(binding)) ? { ...binding, destination: label } : binding,
        )
        .filter((binding) => !hasBinding(document, binding)),
    ],
    layout: [...document.layout, ...places.filter((place) => !isAdoptedPrivateQueue(place))],
  };
}
