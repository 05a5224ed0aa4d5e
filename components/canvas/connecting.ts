import type { FinalConnectionState } from '@xyflow/react';
import { linkKind, type Outlet } from '@/lib/document/connect';
import type { Ref } from '@/lib/document/identity';
import { InputError } from '@/lib/document/load';
import { link } from '../editor/actions';
import { drawingOf } from '../editor/graph';
import { useEditor } from '../editor/store';

/** The handle that a connection is dragged from. */
export interface Start {
  nodeId: string;
  id?: string | null;
}

/** A drag from a node's inlet draws the link backwards. */
function ends(start: Start, otherId: string): [from: Ref, to: Ref, outlet: Outlet] | undefined {
  const { nodes } = drawingOf(useEditor.getState().document);
  const [own, other] = [nodes.get(start.nodeId)?.ref, nodes.get(otherId)?.ref];
  if (!own || !other) return undefined;
  return start.id === 'in' ? [other, own, 'main'] : [own, other, start.id === 'side' ? 'side' : 'main'];
}

export function accepts(start: Start, otherId: string): boolean {
  const pair = ends(start, otherId);
  try {
    return pair !== undefined && Boolean(linkKind(useEditor.getState().document, ...pair));
  } catch (error) {
    if (error instanceof InputError) return false;
    throw error;
  }
}

/** The whole of a node is a target, and a drop that makes no sense is answered with the reason. */
export function finishConnection(
  event: MouseEvent | TouchEvent,
  { fromHandle, toHandle }: FinalConnectionState,
): void {
  const pointer = 'changedTouches' in event ? event.changedTouches[0] : event;
  if (!fromHandle || !pointer) return;
  const under = document
    .elementsFromPoint(pointer.clientX, pointer.clientY)
    .find((element) => element.matches('.react-flow__node'));
  const target = under?.getAttribute('data-id') ?? toHandle?.nodeId;
  // Letting go where the drag began cancels it. A loop has to be dropped on the node's inlet.
  if (!target || (target === fromHandle.nodeId && (toHandle?.id !== 'in' || fromHandle.id === 'in'))) return;
  const pair = ends(fromHandle, target);
  const made = pair && link(...pair);
  if (made) requestAnimationFrame(() => focusNewLabel(made));
}

/** A new binding's key is ready to be typed over. */
function focusNewLabel(id: string): void {
  const input = [...document.querySelectorAll<HTMLInputElement>(`[data-link="${id}"] input`)].at(-1);
  input?.focus({ preventScroll: true });
  input?.select();
}
