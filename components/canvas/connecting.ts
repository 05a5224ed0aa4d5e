import type { FinalConnectionState } from '@xyflow/react';
import { bridge, connect, linkKind, NeedsShovel, type LinkKind, type Outlet } from '@/lib/document/connect';
import { addNode, newRef, type Point } from '@/lib/document/edits';
import { idOf, type Ref } from '@/lib/document/identity';
import { InputError } from '@/lib/document/load';
import { nodeKinds, type Document } from '@/lib/document/schema';
import { linkId } from '@/lib/routing/graph';
import { drawingOf, pinned } from '../editor/graph';
import { edit, select, useEditor } from '../editor/store';
import { boxAt, freeBox } from './placing';
import { boxes, canvasElement, focusSoon, nodeSelector, useScene } from './scene';

/** The handle from which the user drags a new edge. */
export interface Start {
  nodeId: string;
  id?: string | null;
}

/** A node that the new edge could end at, and the kind of edge that it would be. */
export interface Offer {
  other: Ref;
  kind: LinkKind;
}

export const meanings: Record<LinkKind, string> = {
  publish: 'publishing',
  binding: 'a binding',
  consume: 'a subscription',
  'dead-letter': 'dead letters',
  alternate: 'the alternate',
  shovel: 'a shovel',
};

/** The kind and direction of the new edge. A drag from a node's input handle draws the edge backwards. */
function linkFor(document: Document, start: Start, other: Ref): { kind: LinkKind; from: Ref; to: Ref } {
  const own = drawingOf(document).nodes.get(start.nodeId)?.ref;
  if (!own) throw new InputError('That node is no longer in the drawing.');
  const [from, to] = start.id === 'in' ? [other, own] : [own, other];
  const outlet: Outlet = start.id === 'side' ? 'side' : 'main';
  return { kind: linkKind(document, from, to, outlet), from, to };
}

/** The nodes among `others` that the new edge could end at. */
export function offersAmong(start: Start, others: Ref[]): Offer[] {
  return others.flatMap((other) => {
    try {
      return { other, kind: linkFor(useEditor.getState().document, start, other).kind };
    } catch (error) {
      if (error instanceof InputError) return [];
      throw error;
    }
  });
}

export function offersOfNewNodes(start: Start): Offer[] {
  const { document } = useEditor.getState();
  const vhost = drawingOf(document).nodes.get(start.nodeId)?.ref.vhost ?? '/';
  const offers = offersAmong(
    start,
    nodeKinds.map((kind) => newRef(document, kind, vhost)),
  );
  return offers
    .toReversed()
    .sort((a, b) => Number(a.kind === 'dead-letter') - Number(b.kind === 'dead-letter'));
}

export function accepts(start: Start, otherId: string): boolean {
  const other = drawingOf(useEditor.getState().document).nodes.get(otherId)?.ref;
  return other !== undefined && offersAmong(start, [other]).length > 0;
}

/**
 * Adds an edge to `other`. With `at`, first adds `other` as a new node at that position. If the edge is not
 * valid, the user is shown the reason.
 */
export function connectTo(start: Start, other: Ref, at?: Point): void {
  try {
    linkFor(useEditor.getState().document, start, other);
  } catch (error) {
    if (error instanceof NeedsShovel) return useScene.setState({ uncrossable: error });
  }
  let made = '';
  const done = edit((document) => {
    const link = linkFor(document, start, other);
    made = linkId(link.kind, idOf(link.from), idOf(link.to));
    return connect(at ? addNode(document, other, at) : document, link);
  });
  if (!done) return;
  select([at ? idOf(other) : made]);
  // Focus a new binding's key, so that the user can type over it.
  const link = drawingOf(useEditor.getState().document).links.get(made);
  if (link?.kind === 'binding' && link.type !== 'fanout') focusSoon(`[data-link="${made}"] input`);
  else if (at) focusSoon(nodeSelector(idOf(other)));
}

/** Adds a queue and a shovel in place of a binding that would cross vhosts. */
export function addShovel({ from, to }: NeedsShovel): void {
  useScene.setState({ uncrossable: undefined });
  const { x = 0, y = 0, width = 0 } = boxes().get(idOf(from)) ?? {};
  const at = freeBox(boxAt('queue', { x: x + width + 130, y: y + 26 }, 0));
  let made = '';
  const done = edit((document) => {
    const bridged = bridge(pinned(document), from, to, at);
    made = linkId('shovel', idOf(bridged.queue), idOf(to));
    return bridged.document;
  });
  if (done) select([made]);
}

/**
 * Handles the drop of a new edge. A drop anywhere on a node connects to it, and a drop on empty canvas opens
 * the menu of new nodes.
 */
export function finishConnection(
  event: MouseEvent | TouchEvent,
  { fromHandle, toHandle }: FinalConnectionState,
): void {
  const pointer = 'changedTouches' in event ? event.changedTouches[0] : event;
  if (!fromHandle || !pointer) return;
  const at = { x: pointer.clientX, y: pointer.clientY };
  const under = document.elementsFromPoint(at.x, at.y);
  const target =
    under
      .find((element) => element.matches('.react-flow__node:not([data-id^="vhost:"])'))
      ?.getAttribute('data-id') ?? toHandle?.nodeId;
  if (!target && canvasElement()?.contains(under[0] ?? null))
    useScene.setState({ dropped: { start: fromHandle, at } });
  // A drop on the starting node cancels the drag. To connect a node to itself, the user drops on its input
  // handle.
  if (!target || (target === fromHandle.nodeId && (toHandle?.id !== 'in' || fromHandle.id === 'in'))) return;
  const other = drawingOf(useEditor.getState().document).nodes.get(target)?.ref;
  if (other) connectTo(fromHandle, other);
}
