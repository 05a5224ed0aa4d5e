import { moveAll, placedGraphOf } from '@/components/state/editor/placed-graph';
import type { Workbench } from '@/components/state/workbench';
import { showToast } from '@/components/ui/toasts';
import type { Point } from '@/lib/document/edits/nodes';
import { frameId, moveToVhost } from '@/lib/document/edits/vhosts';
import { idOf } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import { vhostAt, vhostFrames } from '../layout/vhost-frames';
import { nodeBoxes } from '../view/canvas-store';
import { displayedDocument } from '../view/displayed-document';
import { moveExternalNodes } from '../view/external-overlay';

interface Drag {
  moves: ReadonlyMap<string, Point>;
  /** The vhost that the nodes were dropped in, if it is not their own. */
  targetVhost?: string;
}

function applyDrag(document: Document, { moves, targetVhost }: Drag): Document {
  const { nodes } = placedGraphOf(document);
  const moved = moveAll(document, moves);
  const refs = [...moves.keys()].flatMap((id) => nodes.get(id)?.ref ?? []);
  return targetVhost === undefined ? moved : moveToVhost(moved, refs, targetVhost);
}

const includesFrame = (moves: Map<string, Point>): boolean =>
  [...moves.keys()].some((id) => id.startsWith('vhost:'));

/**
 * Replaces the move of a vhost frame with moves of its nodes. Only an empty frame has a position of its own.
 */
export function expandFrameMoves(workbench: Workbench, requested: Map<string, Point>): Map<string, Point> {
  if (!includesFrame(requested)) return requested;
  const moves = new Map(requested);
  const shown = displayedDocument(workbench);
  const { nodes, positions } = placedGraphOf(shown);
  for (const [vhost, frame] of vhostFrames(shown, nodeBoxes(workbench, shown))) {
    const to = moves.get(frameId(vhost));
    for (const { id, ref } of to ? nodes.values() : []) {
      const at = positions.get(id);
      if (!to || !at || ref.vhost !== vhost) continue;
      moves.delete(frameId(vhost));
      moves.set(id, { x: at.x + to.x - frame.x, y: at.y + to.y - frame.y });
    }
  }
  return moves;
}

/** The other vhost whose frame the nodes were dropped in, if they can move there without losing an edge. */
function findTargetVhost(workbench: Workbench, ids: string[]): string | undefined {
  const { document } = workbench.editor.getState();
  const [{ nodes, edges }, all] = [placedGraphOf(document), nodeBoxes(workbench)];
  const [ref, box] = [nodes.get(ids[0] ?? '')?.ref, all.get(ids[0] ?? '')];
  if (!ref || !box) return undefined;
  for (const id of ids) all.delete(id);
  const targetVhost = vhostAt(vhostFrames(document, all), {
    x: box.x + box.width / 2,
    y: box.y + box.height / 2,
  });
  if (targetVhost === undefined || targetVhost === ref.vhost) return undefined;
  const wouldCutEdge = [...edges.values()].some(
    ({ source, target, kind, lookups }) =>
      ids.includes(source) !== ids.includes(target) &&
      kind !== 'shovel' &&
      !lookups?.every((key) => key !== undefined),
  );
  if (!wouldCutEdge) return targetVhost;
  showToast(
    `It stays in vhost “${ref.vhost}”, where it is connected. Move it with what it is connected to, or choose its vhost in the inspector.`,
  );
  return undefined;
}

/**
 * Applies one step of a drag of nodes, notes or a frame to the draft. The drop commits the whole drag as one
 * undo step.
 */
export function dragNodes(workbench: Workbench, requested: Map<string, Point>, isDragging: boolean): void {
  const moves = expandFrameMoves(workbench, requested);
  moveExternalNodes(workbench, moves);
  workbench.editor.updateDraft('drag', applyDrag, { moves });
  if (isDragging) return;
  const targetVhost = includesFrame(requested) ? undefined : findTargetVhost(workbench, [...moves.keys()]);
  const { nodes } = placedGraphOf(workbench.editor.getState().document);
  const error =
    targetVhost === undefined
      ? undefined
      : workbench.editor.updateDraft('drag', applyDrag, { moves, targetVhost });
  if (error) showToast(error);
  workbench.editor.commitDraft();
  if (targetVhost !== undefined && !error)
    workbench.editor.select(
      [...moves.keys()]
        .flatMap((id) => nodes.get(id)?.ref ?? [])
        .map((ref) => idOf({ ...ref, vhost: targetVhost })),
    );
}
