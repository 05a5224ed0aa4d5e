import type { Point } from '@/lib/document/edits';
import { idOf } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import { frameId, moveToVhost } from '@/lib/document/vhosts';
import { drawingOf, moveAll } from '../editor/graph';
import { draft, select, settle, useEditor } from '../editor/store';
import { placeOutside } from '../outside/overlay';
import { tell } from '../ui/toasts';
import { framesOf, vhostAt } from './frames';
import { boxes } from './scene';
import { shownDocument } from './shown';

interface Drag {
  moves: ReadonlyMap<string, Point>;
  /** The vhost that the nodes were dropped in, if it is not their own. */
  into?: string;
}

function dragged(document: Document, { moves, into }: Drag): Document {
  const { nodes } = drawingOf(document);
  const moved = moveAll(document, moves);
  const refs = [...moves.keys()].flatMap((id) => nodes.get(id)?.ref ?? []);
  return into === undefined ? moved : moveToVhost(moved, refs, into);
}

const holdsFrame = (moves: Map<string, Point>): boolean =>
  [...moves.keys()].some((id) => id.startsWith('vhost:'));

/**
 * Replaces the move of a vhost frame with moves of its nodes. Only an empty frame has a position of its own.
 */
export function withMembers(given: Map<string, Point>): Map<string, Point> {
  if (!holdsFrame(given)) return given;
  const moves = new Map(given);
  const shown = shownDocument();
  const { nodes, positions } = drawingOf(shown);
  for (const [vhost, frame] of framesOf(shown, boxes(shown))) {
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
function destinationOf(ids: string[]): string | undefined {
  const { document } = useEditor.getState();
  const [{ nodes, links }, all] = [drawingOf(document), boxes()];
  const [ref, box] = [nodes.get(ids[0] ?? '')?.ref, all.get(ids[0] ?? '')];
  if (!ref || !box) return undefined;
  for (const id of ids) all.delete(id);
  const into = vhostAt(framesOf(document, all), { x: box.x + box.width / 2, y: box.y + box.height / 2 });
  if (into === undefined || into === ref.vhost) return undefined;
  const holds = [...links.values()].some(
    ({ source, target, kind, lookups }) =>
      ids.includes(source) !== ids.includes(target) &&
      kind !== 'shovel' &&
      !lookups?.every((key) => key !== undefined),
  );
  if (!holds) return into;
  tell(
    `It stays in vhost “${ref.vhost}”, where it is connected. Move it with what it is connected to, or choose its vhost in the inspector.`,
  );
  return undefined;
}

/**
 * Applies one step of a drag of nodes, notes or a frame to the draft. The drop commits the whole drag as one
 * undo step.
 */
export function drag(given: Map<string, Point>, goesOn: boolean): void {
  const moves = withMembers(given);
  placeOutside(moves);
  draft('drag', dragged, { moves });
  if (goesOn) return;
  const into = holdsFrame(given) ? undefined : destinationOf([...moves.keys()]);
  const { nodes } = drawingOf(useEditor.getState().document);
  const trouble = into === undefined ? undefined : draft('drag', dragged, { moves, into });
  if (trouble) tell(trouble);
  settle();
  if (into !== undefined && !trouble)
    select(
      [...moves.keys()].flatMap((id) => nodes.get(id)?.ref ?? []).map((ref) => idOf({ ...ref, vhost: into })),
    );
}
