import { useEffect, useMemo } from 'react';
import { bindingId, HASHING, idOf, refTo } from '@/lib/document/identity';
import type { Document, Producer } from '@/lib/document/schema';
import type { Story } from '@/lib/explain/story';
import type { Stop } from '@/lib/routing/explain';
import { linkId, type GraphLink } from '@/lib/routing/graph';
import { receiverOf, senderOf } from '@/lib/trace/events';
import { drawingOf } from '../editor/graph';
import { useEditor } from '../editor/store';
import { previewOf } from '../message/preview';
import { useShownMessage, useTyping } from '../message/selection';
import { useStory } from '../message/use-story';
import { useLights, type Lights } from './lights';
import { useShown } from './shown';

function lightRoute(
  lights: Lights,
  vhost: string,
  origin: string,
  first: GraphLink['kind'],
  stops: Stop[],
): void {
  const id = (kind: string, name: string): string => idOf(refTo(kind, vhost, name));
  const light = (key: string, on: boolean): unknown => lights.set(key, on || lights.get(key) === true);
  for (const [index, { exchange, choices, alternate }] of stops.entries()) {
    const here = id('exchange', exchange);
    if (index === 0) light(linkId(first, origin, here), true);
    if (alternate !== undefined) light(linkId('alternate', here, id('exchange', alternate)), true);
    for (const { to, binding, matches } of choices) {
      light(linkId(binding ? 'binding' : first, binding ? here : origin, id(to.kind, to.name)), matches);
      if (binding) light(bindingId(binding), matches);
    }
  }
}

function ofStory({ published, routings, copies }: Story, document: Document): Lights {
  const lights: Lights = new Map();
  const { vhost = '/' } = published ?? {};
  const sender = (published && senderOf(published)) ?? refTo('producer', vhost, '');
  for (const { from, stops } of routings) {
    const origin = idOf(from ? refTo('queue', vhost, from.queue) : sender);
    lightRoute(lights, vhost, origin, from ? 'dead-letter' : published?.shovel ? 'shovel' : 'publish', stops);
  }
  // If all of an edge's bindings have changed since the message was routed, do not highlight the edge.
  for (const { id, kind, bindings } of drawingOf(document).links.values()) {
    const met = bindings.flatMap((binding) => lights.get(bindingId(binding)) ?? []);
    if (kind === 'binding' && met.length === 0) lights.delete(id);
    else if (kind === 'binding') lights.set(id, met.includes(true));
  }
  for (const { event } of copies.flatMap(({ turns }) => turns)) {
    // Warren cannot compute a plugin exchange's choice, so use the queue that the message arrived in.
    if (event.type === 'queued' && event.path.at(-1)?.exchange) {
      const source = idOf(refTo('exchange', vhost, event.path.at(-1)?.exchange ?? ''));
      const id = linkId('binding', source, idOf(refTo('queue', vhost, event.queue)));
      if (drawingOf(document).links.get(id)?.type === HASHING) lights.set(id, true);
    }
    if (event.type !== 'delivered') continue;
    lights.set(
      linkId('consume', idOf(refTo('queue', event.vhost, event.queue)), idOf(receiverOf(event))),
      true,
    );
  }
  return lights;
}

function ofProducer(document: Document, id: string | undefined): Lights {
  const lights: Lights = new Map();
  const node = drawingOf(document).nodes.get(id ?? '');
  const stops = node?.ref.kind === 'producer' && previewOf(document, node.item as Producer);
  if (node && stops) lightRoute(lights, node.ref.vhost, node.id, 'publish', stops);
  return lights;
}

/**
 * Highlights the route of the routing key that is being typed, or else of the selected message or producer.
 */
export function Lighting(): null {
  const document = useShown((shown) => shown);
  const typing = useTyping((state) => state.producer);
  const selected = useEditor(({ selection }) => (selection.length === 1 ? selection[0] : undefined));
  const story = useStory(useShownMessage());
  const lights = useMemo(
    () => (story && !typing ? ofStory(story, document) : ofProducer(document, typing ?? selected)),
    [document, typing, selected, story],
  );
  useEffect(() => useLights.setState({ lights }), [lights]);
  useEffect(() => () => useLights.setState({ lights: new Map() }), []);
  return null;
}
