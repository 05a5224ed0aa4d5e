import type { Point } from '@/lib/document/edits/nodes';
import { noteId } from '@/lib/document/edits/notes';
import { frameId, updateVhost } from '@/lib/document/edits/vhosts';
import { vhostsOf } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import { positionsOf } from '@/lib/semantics/graph/default-positions';
import { graphOf, type Graph } from '@/lib/semantics/graph/graph';

/** A document's graph of nodes and edges, with a position for everything on the canvas. */
export interface PlacedGraph extends Graph {
  /** The positions of the nodes and the notes, by id. */
  positions: Map<string, Point>;
}

const cache = new WeakMap<Document, PlacedGraph>();

/** Returns a document's nodes, edges and positions. The result is cached for each document. */
export function placedGraphOf(document: Document): PlacedGraph {
  let placed = cache.get(document);
  if (!placed) {
    const graph = graphOf(document);
    const positions = positionsOf(graph, document.layout);
    for (const [index, { x, y }] of document.notes.entries()) positions.set(noteId(index), { x, y });
    cache.set(document, (placed = { ...graph, positions }));
  }
  return placed;
}

/**
 * Moves the given nodes, notes and empty vhost frames, and writes the positions of all other nodes into the
 * layout.
 */
export function moveAll(document: Document, moves: ReadonlyMap<string, Point>): Document {
  const { nodes, positions } = placedGraphOf(document);
  const positionOf = (id: string): Point => {
    const moved = moves.get(id);
    return moved ? { x: Math.round(moved.x), y: Math.round(moved.y) } : { x: 0, y: 0, ...positions.get(id) };
  };
  const frames = moves.size === 0 ? [] : vhostsOf(document).filter((vhost) => moves.has(frameId(vhost)));
  return {
    ...frames.reduce((edited, vhost) => updateVhost(edited, vhost, positionOf(frameId(vhost))), document),
    layout: [...nodes.values()].map(({ id, ref }) => ({ ...ref, ...positionOf(id) })),
    notes: document.notes.map((note, index) => ({ ...note, ...positionOf(noteId(index)) })),
  };
}

/** Writes the computed positions into the layout, so that an edit does not rearrange other nodes. */
export function withPinnedLayout(document: Document): Document {
  return moveAll(document, new Map());
}

export function lacksLayout(document: Document): boolean {
  return document.layout.length === 0 && placedGraphOf(document).nodes.size > 0;
}
