import { connect, disconnect, linkKind, type Outlet } from '@/lib/document/connect';
import { addNode, newRef, removeNode, type Point } from '@/lib/document/edits';
import { idOf, type Ref } from '@/lib/document/identity';
import { InputError } from '@/lib/document/load';
import type { Document, NodeKind } from '@/lib/document/schema';
import { linkId } from '@/lib/routing/graph';
import { drawingOf } from './graph';
import { edit, select, settle, useEditor } from './store';

export function add(kind: NodeKind, at: Point): void {
  settle();
  const ref = newRef(useEditor.getState().document, kind);
  if (edit((document) => addNode(document, ref, at))) select([idOf(ref)]);
}

/** Returns the id of the link, unless it is refused. */
export function link(from: Ref, to: Ref, outlet: Outlet): string | undefined {
  let made = '';
  const done = edit((document) => {
    const kind = linkKind(document, from, to, outlet);
    made = linkId(kind, idOf(from), idOf(to));
    return connect(document, { kind, from, to });
  });
  if (done) select([made]);
  return done ? made : undefined;
}

function remove(document: Document, id: string): Document {
  const { nodes, links } = drawingOf(document);
  const [node, drawn] = [nodes.get(id), links.get(id)];
  if (node) return removeNode(document, node.ref);
  if (drawn?.byPolicy)
    throw new InputError('This connection comes from a policy. Change the policy to remove it.');
  return drawn ? disconnect(document, drawn) : document;
}

export function removeSelection(): void {
  const { selection } = useEditor.getState();
  if (edit((document) => selection.reduce(remove, document))) select([]);
}
