import type { Point } from '@/lib/document/edits';
import type { Document } from '@/lib/document/schema';
import { positionsOf } from '@/lib/routing/columns';
import { graphOf, type Graph } from '@/lib/routing/graph';
import { useEditor } from './store';

export interface Drawing extends Graph {
  positions: Map<string, Point>;
}

const drawings = new WeakMap<Document, Drawing>();

/** A document's nodes, links and positions, worked out once. */
export function drawingOf(document: Document): Drawing {
  let drawing = drawings.get(document);
  if (!drawing) {
    const graph = graphOf(document);
    drawings.set(document, (drawing = { ...graph, positions: positionsOf(graph, document.layout) }));
  }
  return drawing;
}

export function useDrawing(): Drawing {
  return useEditor((state) => drawingOf(state.document));
}

/** Writes the worked-out positions into the layout, so that an edit does not rearrange other nodes. */
export function pinned(document: Document): Document {
  const { nodes, positions } = drawingOf(document);
  const layout = [...nodes.values()].map(({ id, ref }) => ({ ...ref, x: 0, y: 0, ...positions.get(id) }));
  return { ...document, layout };
}
