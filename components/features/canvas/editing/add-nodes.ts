import { placedGraphOf, withPinnedLayout } from '@/components/state/editor/placed-graph';
import { usePreferences } from '@/components/state/preferences';
import type { Workbench } from '@/components/state/workbench';
import { boundingBox, expandBox, overlapArea, type Box } from '@/lib/diagram/geometry';
import { addNode, defaultVhostOf, newRef, type Point } from '@/lib/document/edits/nodes';
import { addNote, noteId } from '@/lib/document/edits/notes';
import { frameId, hasFrames, newVhostName, updateVhost } from '@/lib/document/edits/vhosts';
import { DEFAULT_VHOST } from '@/lib/document/fields';
import { idOf, vhostsOf } from '@/lib/document/identity';
import type { NodeKind } from '@/lib/document/schema';
import { PORT_Y } from '../layout/geometry';
import { FRAME_PADDING, MIN_FRAME_SIZE, vhostFrames, vhostNear, vhostOfFrame } from '../layout/vhost-frames';
import { canvasStore, nodeBoxes } from '../view/canvas-store';
import { focusSoon, nodeSelector, startEditingNote } from '../view/keyboard-focus';
import { canvasBounds, keepInView, screenToCanvas } from '../view/viewport';

// Adds nodes, notes and vhosts to the canvas, and finds free space for them.

export const GRID = 20;
const MARGIN = 24;

export type AddableKind = NodeKind | 'note' | 'vhost';

/**
 * Where a click in the palette puts each kind, as a fraction of the view's width. The four kinds of node line
 * up in the order of the flow.
 */
const columns = { producer: 0.12, exchange: 0.36, queue: 0.64, consumer: 0.88, note: 0.12, vhost: 0.3 };

function snapToGrid(value: number): number {
  return usePreferences.getState().snap ? Math.round(value / GRID) * GRID : value;
}

/**
 * The approximate box of a new node. Its edges meet it at the point's height, and `leftFraction` of its width
 * lies left of the point.
 */
export function estimateBox(kind: AddableKind, { x, y }: Point, leftFraction = 0.5): Box {
  const [width, height] = kind === 'exchange' ? [130, 52] : [192, 110];
  return {
    x: snapToGrid(x - width * leftFraction),
    y: snapToGrid(y - Math.min(PORT_Y, height / 2)),
    width,
    height,
  };
}

/** How far down the boxes must move to overlap no node. */
export function distanceToFreeSpace(workbench: Workbench, wanted: Box[]): number {
  const taken = [...nodeBoxes(workbench).values()].map((box) => expandBox(box, MARGIN));
  let distance = 0;
  while (wanted.some((box) => taken.some((other) => overlapArea({ ...box, y: box.y + distance }, other) > 0)))
    distance += GRID;
  return distance;
}

export function moveToFreeSpace(workbench: Workbench, box: Box): Box {
  return { ...box, y: box.y + distanceToFreeSpace(workbench, [box]) };
}

/** A free box for a node inside a vhost's frame, or just below the nodes of that frame. */
export function freeBoxInVhost(workbench: Workbench, vhost: string, kind: AddableKind): Box {
  const frame = vhostFrames(workbench.editor.getState().document, nodeBoxes(workbench)).get(vhost) ?? {
    x: 0,
    y: 0,
  };
  return moveToFreeSpace(workbench, {
    ...estimateBox(kind, frame),
    x: frame.x + FRAME_PADDING.side,
    y: frame.y + FRAME_PADDING.top,
  });
}

/**
 * Adds a vhost with its frame at `at`, or else below the drawing. In an empty drawing, adds the default
 * vhost.
 */
function addVhost(workbench: Workbench, at?: Point): void {
  const { document } = workbench.editor.getState();
  const taken = [...nodeBoxes(workbench).values(), ...vhostFrames(document, nodeBoxes(workbench)).values()];
  const all =
    taken.length > 0
      ? boundingBox(taken)
      : { ...screenToCanvas(workbench, canvasBounds(workbench)), height: 0 };
  const { x, y } = at ?? { x: all.x, y: all.y + all.height + 3 * GRID };
  const name = vhostsOf(document).length === 0 ? DEFAULT_VHOST : newVhostName(document);
  if (
    !workbench.editor.edit((edited) =>
      updateVhost(withPinnedLayout(edited), name, { x: Math.round(x), y: Math.round(y) }),
    )
  )
    return;
  workbench.editor.select([frameId(name)]);
  keepInView(workbench, { x, y, ...MIN_FRAME_SIZE });
}

/** The vhost of the selected frame or node. Undefined if the drawing has no frames. */
function selectedVhost(workbench: Workbench): string | undefined {
  const {
    document,
    selection: [id = ''],
  } = workbench.editor.getState();
  return hasFrames(document)
    ? (vhostOfFrame(document, id) ??
        placedGraphOf(document).nodes.get(id)?.ref.vhost ??
        defaultVhostOf(document))
    : undefined;
}

/** A point under the drawing in the detail view, for something that is added in the overview. */
function pointUnderDrawing(workbench: Workbench, kind: AddableKind): Point {
  const boxes = [...nodeBoxes(workbench).values()];
  const { x, y, height } = boxes.length > 0 ? boundingBox(boxes) : { x: 0, y: 0, height: 0 };
  return { x: x + 1200 * columns[kind], y: y + height + 5 * GRID };
}

/**
 * Adds a node, a note or a vhost at a point on the screen, or else in the first free space of its column. In the
 * overview, the point decides only the vhost.
 */
export function addToCanvas(workbench: Workbench, kind: AddableKind, pointer?: Point): void {
  workbench.editor.commitDraft();
  const { overview } = canvasStore(workbench).getState();
  const onScreen = overview ? undefined : pointer;
  if (kind === 'vhost') return addVhost(workbench, onScreen && screenToCanvas(workbench, onScreen));
  const view = canvasBounds(workbench);
  const wanted = estimateBox(
    kind,
    overview
      ? pointUnderDrawing(workbench, kind)
      : screenToCanvas(workbench, onScreen ?? { x: view.x + view.width * columns[kind], y: view.y + 90 }),
  );
  const { document } = workbench.editor.getState();
  const frames = overview
    ? new Map(overview.layout.frames.map((frame) => [frame.vhost, frame]))
    : vhostFrames(document, nodeBoxes(workbench));
  const vhost =
    (pointer && vhostNear(frames, screenToCanvas(workbench, pointer))) ?? selectedVhost(workbench);
  const { x, y, ...size } = onScreen
    ? wanted
    : vhost === undefined || kind === 'note'
      ? moveToFreeSpace(workbench, wanted)
      : freeBoxInVhost(workbench, vhost, kind);
  const ref = kind === 'note' ? undefined : newRef(document, kind, vhost);
  if (
    !workbench.editor.edit((edited) =>
      ref ? addNode(edited, ref, { x, y }) : addNote(edited, { text: '', x, y }),
    )
  )
    return;

  const id = ref ? idOf(ref) : noteId(document.notes.length);
  workbench.editor.select([id]);
  if (!ref) startEditingNote(workbench, id);
  if (!onScreen) keepInView(workbench, { x, y, ...size });
}

/** Like `addToCanvas`, and also moves the keyboard focus to the new node. */
export function addAndFocus(workbench: Workbench, kind: AddableKind): void {
  addToCanvas(workbench, kind);
  if (kind !== 'note') focusSoon(workbench, nodeSelector(workbench.editor.getState().selection[0] ?? ''));
}
