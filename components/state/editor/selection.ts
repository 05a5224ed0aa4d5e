import { disconnect } from '@/lib/document/edits/connect';
import { removeNode } from '@/lib/document/edits/nodes';
import { removeNotes } from '@/lib/document/edits/notes';
import { frameId, removeVhosts } from '@/lib/document/edits/vhosts';
import { vhostsOf } from '@/lib/document/identity';
import { InputError } from '@/lib/document/io/load';
import type { Document } from '@/lib/document/schema';
import { findConnectedFlow } from '@/lib/semantics/graph/reachability';
import type { Editor } from './editor';
import { placedGraphOf } from './placed-graph';

/** Returns the ids of the selected nodes and notes. */
export function selectedNodesAndNotes(editor: Editor): string[] {
  const { document, selection } = editor.getState();
  return selection.filter((id) => placedGraphOf(document).positions.has(id));
}

/**
 * Selects all nodes and notes or, when the canvas is focused on some nodes, only the flow through those
 * nodes.
 */
export function selectAll(editor: Editor, focus: string[] = []): void {
  const graph = placedGraphOf(editor.getState().document);
  const shown = focus.some((id) => graph.nodes.has(id)) ? findConnectedFlow(graph, focus) : undefined;
  editor.select([...graph.positions.keys()].filter((id) => shown?.has(id) ?? true));
}

export function removeItems(document: Document, ids: ReadonlySet<string>): Document {
  const { nodes, edges } = placedGraphOf(document);
  const removedNodes = [...nodes.values()].filter(({ id }) => ids.has(id));
  // A selection box also selects the edges of its nodes. Removing a node removes its edges, so skip those.
  const removedEdges = [...edges.values()].filter(
    ({ id, source, target }) => ids.has(id) && !ids.has(source) && !ids.has(target),
  );
  if (removedEdges.some((link) => link.byPolicy))
    throw new InputError('This connection comes from a policy. Change the policy to remove it.');
  const rest = removedNodes.reduce(
    (left, { ref }) => removeNode(left, ref),
    removedEdges.reduce(disconnect, removeNotes(document, ids)),
  );
  const frames = vhostsOf(document).filter((vhost) => ids.has(frameId(vhost)));
  return frames.length > 0 ? removeVhosts(rest, frames) : rest;
}

export function removeSelection(editor: Editor): void {
  const ids = new Set(editor.getState().selection);
  if (editor.edit((document) => removeItems(document, ids))) editor.select([]);
}
