import { useEffect, useMemo } from 'react';
import { useKeyEditing, useSelectedMessage } from '@/components/features/message/message-selection';
import { previewRoute } from '@/components/features/message/route-preview';
import { useStory } from '@/components/features/message/use-story';
import { placedGraphOf } from '@/components/state/editor/placed-graph';
import { useEditor, useWorkbench } from '@/components/state/hooks';
import { bindingId, CONSISTENT_HASH_TYPE, idOf, refTo } from '@/lib/document/identity';
import type { Document, Producer } from '@/lib/document/schema';
import { receiverOf, senderOf } from '@/lib/events/event-types';
import type { MessageStory } from '@/lib/explain/message-story';
import { edgeId, type GraphEdge } from '@/lib/semantics/graph/graph';
import type { ExchangeVisit } from '@/lib/semantics/routing/explain-route';
import { useDisplayedDocument } from './view/displayed-document';
import { highlightsStore, type Highlights } from './view/highlight-store';

function highlightRoute(
  highlights: Highlights,
  vhost: string,
  origin: string,
  firstEdgeKind: GraphEdge['kind'],
  stops: ExchangeVisit[],
): void {
  const id = (kind: string, name: string): string => idOf(refTo(kind, vhost, name));
  const highlight = (key: string, on: boolean): unknown =>
    highlights.set(key, on || highlights.get(key) === true);
  for (const [index, { exchange, choices, alternate }] of stops.entries()) {
    const here = id('exchange', exchange);
    if (index === 0) highlight(edgeId(firstEdgeKind, origin, here), true);
    if (alternate !== undefined) highlight(edgeId('alternate', here, id('exchange', alternate)), true);
    for (const { to, binding, matches } of choices) {
      highlight(
        edgeId(binding ? 'binding' : firstEdgeKind, binding ? here : origin, id(to.kind, to.name)),
        matches,
      );
      if (binding) highlight(bindingId(binding), matches);
    }
  }
}

function highlightsOfMessage({ published, routings, copies }: MessageStory, document: Document): Highlights {
  const highlights: Highlights = new Map();
  const { vhost = '/' } = published ?? {};
  const sender = (published && senderOf(published)) ?? refTo('producer', vhost, '');
  for (const { from, stops } of routings) {
    const origin = idOf(from ? refTo('queue', vhost, from.queue) : sender);
    highlightRoute(
      highlights,
      vhost,
      origin,
      from ? 'dead-letter' : published?.shovel ? 'shovel' : 'publish',
      stops,
    );
  }
  // If all of an edge's bindings have changed since the message was routed, do not highlight the edge.
  for (const { id, kind, bindings } of placedGraphOf(document).edges.values()) {
    const results = bindings.flatMap((binding) => highlights.get(bindingId(binding)) ?? []);
    if (kind === 'binding' && results.length === 0) highlights.delete(id);
    else if (kind === 'binding') highlights.set(id, results.includes(true));
  }
  for (const { event } of copies.flatMap(({ entries }) => entries)) {
    // Only the broker knows a consistent-hash exchange's choice, so use the path by which the message arrived.
    if (event.type === 'queued') {
      const stops = event.path.map(({ exchange }) => idOf(refTo('exchange', vhost, exchange)));
      const edges = stops.map((from, index) =>
        edgeId('binding', from, stops[index + 1] ?? idOf(refTo('queue', vhost, event.queue))),
      );
      const first = edges.findIndex(
        (id) => placedGraphOf(document).edges.get(id)?.type === CONSISTENT_HASH_TYPE,
      );
      for (const id of first < 0 ? [] : edges.slice(first)) highlights.set(id, true);
    }
    if (event.type !== 'delivered') continue;
    highlights.set(
      edgeId('consume', idOf(refTo('queue', event.vhost, event.queue)), idOf(receiverOf(event))),
      true,
    );
  }
  return highlights;
}

function highlightsOfProducer(document: Document, id: string | undefined): Highlights {
  const highlights: Highlights = new Map();
  const node = placedGraphOf(document).nodes.get(id ?? '');
  const stops = node?.ref.kind === 'producer' && previewRoute(document, node.item as Producer);
  if (node && stops) highlightRoute(highlights, node.ref.vhost, node.id, 'publish', stops);
  return highlights;
}

/**
 * Highlights the route of the routing key that is being typed, or else of the selected message or producer.
 */
export function RouteHighlighter(): null {
  const workbench = useWorkbench();
  const document = useDisplayedDocument((shown) => shown);
  const typing = useKeyEditing((state) => state.producer);
  const selected = useEditor(({ selection }) => (selection.length === 1 ? selection[0] : undefined));
  const story = useStory(useSelectedMessage());
  const highlights = useMemo(
    () =>
      story && !typing
        ? highlightsOfMessage(story, document)
        : highlightsOfProducer(document, typing ?? selected),
    [document, typing, selected, story],
  );
  useEffect(() => highlightsStore(workbench).setState({ highlights }), [workbench, highlights]);
  useEffect(() => () => highlightsStore(workbench).setState({ highlights: new Map() }), [workbench]);
  return null;
}
