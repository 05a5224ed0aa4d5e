import { hasFrames } from '@/lib/document/edits/vhosts';
import { vhostsOf } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import { graphOf, type Graph, type GraphEdge, type GraphNode } from '@/lib/semantics/graph/graph';
import { findConnectedFlow } from '@/lib/semantics/graph/reachability';
import { findFolds, type Fold } from './folds';

/** The part of a document that an overview shows: all of it, or the flow through some nodes. */
export interface Scope {
  document: Document;
  nodes: GraphNode[];
  edges: GraphEdge[];
  folds: Fold[];
  hasFrames: boolean;
  emptyVhosts: string[];
  isFocused: boolean;
}

export function scopeOf(document: Document, graph: Graph = graphOf(document), focus: string[] = []): Scope {
  const flow = focus.some((id) => graph.nodes.has(id)) ? findConnectedFlow(graph, focus) : undefined;
  const nodes = [...graph.nodes.values()].filter(({ id }) => flow?.has(id) ?? true);
  const edges = [...graph.edges.values()].filter(({ id }) => flow?.has(id) ?? true);
  const filled = new Set(nodes.map(({ ref }) => ref.vhost));
  const framed = flow ? filled.size > 1 : hasFrames(document);
  return {
    document,
    nodes,
    edges,
    // A focused node is in no fold, so that it is always shown.
    folds: findFolds(
      nodes.filter(({ id }) => !focus.includes(id)),
      framed,
    ),
    hasFrames: framed,
    emptyVhosts: flow || !framed ? [] : vhostsOf(document).filter((vhost) => !filled.has(vhost)),
    isFocused: flow !== undefined,
  };
}
