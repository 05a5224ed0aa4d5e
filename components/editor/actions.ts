import { disconnect } from '@/lib/document/connect';
import { removeNode } from '@/lib/document/edits';
import { vhostsOf } from '@/lib/document/identity';
import { InputError } from '@/lib/document/load';
import { removeNotes } from '@/lib/document/notes';
import type { Document } from '@/lib/document/schema';
import { frameId, removeVhosts } from '@/lib/document/vhosts';
import { flowThrough } from '@/lib/routing/reach';
import { drawingOf } from './graph';
import { edit, select, useEditor } from './store';

/** Returns the ids of the selected nodes and notes. */
export function selectedThings(): string[] {
  const { document, selection } = useEditor.getState();
  return selection.filter((id) => drawingOf(document).positions.has(id));
}

/**
 * Selects all nodes and notes or, when the canvas is focused on some nodes, only the flow through those
 * nodes.
 */
export function selectAll(focus: string[] = []): void {
  const drawing = drawingOf(useEditor.getState().document);
  const shown = focus.some((id) => drawing.nodes.has(id)) ? flowThrough(drawing, focus) : undefined;
  select([...drawing.positions.keys()].filter((id) => shown?.has(id) ?? true));
}

export function remove(document: Document, ids: ReadonlySet<string>): Document {
  const { nodes, links } = drawingOf(document);
  const doomed = [...nodes.values()].filter(({ id }) => ids.has(id));
  // A selection box also selects the edges of its nodes. Removing a node removes its edges, so skip those.
  const cut = [...links.values()].filter(
    ({ id, source, target }) => ids.has(id) && !ids.has(source) && !ids.has(target),
  );
  if (cut.some((link) => link.byPolicy))
    throw new InputError('This connection comes from a policy. Change the policy to remove it.');
  const rest = doomed.reduce(
    (left, { ref }) => removeNode(left, ref),
    cut.reduce(disconnect, removeNotes(document, ids)),
  );
  const frames = vhostsOf(document).filter((vhost) => ids.has(frameId(vhost)));
  return frames.length > 0 ? removeVhosts(rest, frames) : rest;
}

export function removeSelection(): void {
  const ids = new Set(useEditor.getState().selection);
  if (edit((document) => remove(document, ids))) select([]);
}
