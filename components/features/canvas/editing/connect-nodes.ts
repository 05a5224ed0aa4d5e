import type { FinalConnectionState } from '@xyflow/react';
import { placedGraphOf, withPinnedLayout } from '@/components/state/editor/placed-graph';
import type { Workbench } from '@/components/state/workbench';
import { hasFoldedLabel } from '@/lib/diagram/edge-label-text';
import { bridgeWithShovel, connect } from '@/lib/document/edits/connect';
import {
  edgeKindBetween,
  NeedsShovelError,
  type EdgeKind,
  type Outlet,
} from '@/lib/document/edits/edge-kinds';
import { addNode, newRef, type Point } from '@/lib/document/edits/nodes';
import { idOf, type Ref } from '@/lib/document/identity';
import { InputError } from '@/lib/document/io/load';
import { nodeKinds, type Document } from '@/lib/document/schema';
import { edgeId } from '@/lib/semantics/graph/graph';
import { bindingSearchStore } from '../view/binding-search';
import { canvasStore, nodeBoxes, type ConnectStart } from '../view/canvas-store';
import { focusInInspector, focusSoon, nodeSelector } from '../view/keyboard-focus';
import { canvasElement } from '../view/viewport';
import { estimateBox, moveToFreeSpace } from './add-nodes';

/** A node that the new edge could end at, and the kind of edge that it would be. */
export interface ConnectOption {
  other: Ref;
  kind: EdgeKind;
}

export const edgeKindHints: Record<EdgeKind, string> = {
  publish: 'publishing',
  binding: 'a binding',
  consume: 'a subscription',
  'dead-letter': 'dead letters',
  alternate: 'the alternate',
  shovel: 'a shovel',
};

/** The kind and direction of the new edge. A drag from a node's input handle draws the edge backwards. */
function planEdge(
  document: Document,
  start: ConnectStart,
  other: Ref,
): { kind: EdgeKind; from: Ref; to: Ref } {
  const own = placedGraphOf(document).nodes.get(start.nodeId)?.ref;
  if (!own) throw new InputError('That node is no longer in the drawing.');
  const [from, to] = start.id === 'in' ? [other, own] : [own, other];
  const outlet: Outlet = start.id === 'side' ? 'side' : 'main';
  return { kind: edgeKindBetween(document, from, to, outlet), from, to };
}

/** The nodes among `others` that the new edge could end at. */
export function connectOptionsAmong(
  workbench: Workbench,
  start: ConnectStart,
  others: Ref[],
): ConnectOption[] {
  return others.flatMap((other) => {
    try {
      return { other, kind: planEdge(workbench.editor.getState().document, start, other).kind };
    } catch (error) {
      if (error instanceof InputError) return [];
      throw error;
    }
  });
}

export function newNodeOptions(workbench: Workbench, start: ConnectStart): ConnectOption[] {
  const { document } = workbench.editor.getState();
  const vhost = placedGraphOf(document).nodes.get(start.nodeId)?.ref.vhost ?? '/';
  const options = connectOptionsAmong(
    workbench,
    start,
    nodeKinds.map((kind) => newRef(document, kind, vhost)),
  );
  return options
    .toReversed()
    .sort((a, b) => Number(a.kind === 'dead-letter') - Number(b.kind === 'dead-letter'));
}

export function canConnect(workbench: Workbench, start: ConnectStart, otherId: string): boolean {
  const other = placedGraphOf(workbench.editor.getState().document).nodes.get(otherId)?.ref;
  return other !== undefined && connectOptionsAmong(workbench, start, [other]).length > 0;
}

/**
 * Adds an edge to `other`. With `at`, first adds `other` as a new node at that position. If the edge is not
 * valid, the user is shown the reason.
 */
export function connectTo(workbench: Workbench, start: ConnectStart, other: Ref, at?: Point): void {
  try {
    planEdge(workbench.editor.getState().document, start, other);
  } catch (error) {
    if (error instanceof NeedsShovelError) return canvasStore(workbench).setState({ shovelOffer: error });
  }
  let newEdgeId = '';
  const done = workbench.editor.edit((document) => {
    const edge = planEdge(document, start, other);
    newEdgeId = edgeId(edge.kind, idOf(edge.from), idOf(edge.to));
    return connect(at ? addNode(document, other, at) : document, edge);
  });
  if (!done) return;
  workbench.editor.select([at ? idOf(other) : newEdgeId]);
  // Focus a new binding's key, so that the user can type over it.
  const edge = placedGraphOf(workbench.editor.getState().document).edges.get(newEdgeId);
  const hasKey = edge?.kind === 'binding' && edge.type !== 'fanout';
  if (hasKey && (canvasStore(workbench).getState().overview || hasFoldedLabel(edge))) {
    workbench.editor.select([newEdgeId]);
    bindingSearchStore(workbench).setState({ edge: '' });
    focusInInspector(workbench, `[data-binding="${edge.bindings.length}"] :is(input, select)`);
  } else if (hasKey) focusSoon(workbench, `[data-link="${newEdgeId}"] input`);
  else if (at) focusSoon(workbench, nodeSelector(idOf(other)));
}

/** Adds a queue and a shovel in place of a binding that would cross vhosts. */
export function addShovel(workbench: Workbench, { from, to }: NeedsShovelError): void {
  canvasStore(workbench).setState({ shovelOffer: undefined });
  const { x = 0, y = 0, width = 0 } = nodeBoxes(workbench).get(idOf(from)) ?? {};
  const at = moveToFreeSpace(workbench, estimateBox('queue', { x: x + width + 130, y: y + 26 }, 0));
  let newEdgeId = '';
  const done = workbench.editor.edit((document) => {
    const bridged = bridgeWithShovel(withPinnedLayout(document), from, to, at);
    newEdgeId = edgeId('shovel', idOf(bridged.queue), idOf(to));
    return bridged.document;
  });
  if (done) workbench.editor.select([newEdgeId]);
}

/**
 * Handles the drop of a new edge. A drop anywhere on a node connects to it, and a drop on empty canvas opens
 * the menu of new nodes.
 */
export function handleConnectEnd(
  workbench: Workbench,
  event: MouseEvent | TouchEvent,
  { fromHandle, toHandle }: FinalConnectionState,
): void {
  const pointer = 'changedTouches' in event ? event.changedTouches[0] : event;
  if (!fromHandle || !pointer) return;
  const at = { x: pointer.clientX, y: pointer.clientY };
  const [canvas, under] = [canvasElement(workbench), document.elementsFromPoint(at.x, at.y)];
  const target =
    under
      .find(
        (element) =>
          canvas?.contains(element) && element.matches('.react-flow__node:not([data-id^="vhost:"])'),
      )
      ?.getAttribute('data-id') ?? toHandle?.nodeId;
  if (!target && canvas?.contains(under[0] ?? null))
    canvasStore(workbench).setState({ droppedConnection: { start: fromHandle, at } });
  // A drop on the starting node cancels the drag. To connect a node to itself, the user drops on its input
  // handle.
  if (!target || (target === fromHandle.nodeId && (toHandle?.id !== 'in' || fromHandle.id === 'in'))) return;
  const other = placedGraphOf(workbench.editor.getState().document).nodes.get(target)?.ref;
  if (other) connectTo(workbench, fromHandle, other);
}
