import { edit, select, commitDraft, useEditor } from '@/components/state/editor/editor';
import { placedGraphOf, withPinnedLayout } from '@/components/state/editor/placed-graph';
import { usePreferences } from '@/components/state/layout';
import { addNode, defaultVhostOf, newRef, type Point } from '@/lib/document/edits/nodes';
import { addNote, noteId } from '@/lib/document/edits/notes';
import { frameId, hasFrames, newVhostName, updateVhost } from '@/lib/document/edits/vhosts';
import { DEFAULT_VHOST } from '@/lib/document/fields';
import { idOf, vhostsOf } from '@/lib/document/identity';
import type { NodeKind } from '@/lib/document/schema';
import { boundingBox, expandBox, overlapArea, PORT_Y, type Box } from '../layout/geometry';
import { FRAME_PADDING, vhostFrames, MIN_FRAME_SIZE, vhostNear, vhostOfFrame } from '../layout/vhost-frames';
import { startEditingNote } from '../nodes/note';
import {
  nodeBoxes,
  canvasBounds,
  focusSoon,
  keepInView,
  nodeSelector,
  screenToCanvas,
} from '../view/canvas-store';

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
export function distanceToFreeSpace(wanted: Box[]): number {
  const taken = [...nodeBoxes().values()].map((box) => expandBox(box, MARGIN));
  let distance = 0;
  while (wanted.some((box) => taken.some((other) => overlapArea({ ...box, y: box.y + distance }, other) > 0)))
    distance += GRID;
  return distance;
}

export function moveToFreeSpace(box: Box): Box {
  return { ...box, y: box.y + distanceToFreeSpace([box]) };
}

/** A free box for a node inside a vhost's frame, or just below the nodes of that frame. */
export function freeBoxInVhost(vhost: string, kind: AddableKind): Box {
  const frame = vhostFrames(useEditor.getState().document, nodeBoxes()).get(vhost) ?? { x: 0, y: 0 };
  return moveToFreeSpace({
    ...estimateBox(kind, frame),
    x: frame.x + FRAME_PADDING.side,
    y: frame.y + FRAME_PADDING.top,
  });
}

/**
 * Adds a vhost with its frame at `at`, or else below the drawing. In an empty drawing, adds the default
 * vhost.
 */
function addVhost(at?: Point): void {
  const { document } = useEditor.getState();
  const taken = [...nodeBoxes().values(), ...vhostFrames(document, nodeBoxes()).values()];
  const all = taken.length > 0 ? boundingBox(taken) : { ...screenToCanvas(canvasBounds()), height: 0 };
  const { x, y } = at ?? { x: all.x, y: all.y + all.height + 3 * GRID };
  const name = vhostsOf(document).length === 0 ? DEFAULT_VHOST : newVhostName(document);
  if (!edit((edited) => updateVhost(withPinnedLayout(edited), name, { x: Math.round(x), y: Math.round(y) })))
    return;
  select([frameId(name)]);
  keepInView({ x, y, ...MIN_FRAME_SIZE });
}

/** The vhost of the selected frame or node. Undefined if the drawing has no frames. */
function selectedVhost(): string | undefined {
  const {
    document,
    selection: [id = ''],
  } = useEditor.getState();
  return hasFrames(document)
    ? (vhostOfFrame(document, id) ??
        placedGraphOf(document).nodes.get(id)?.ref.vhost ??
        defaultVhostOf(document))
    : undefined;
}

/** Adds a node, a note or a vhost at a point on the screen, or else in the first free space of its column. */
export function addToCanvas(kind: AddableKind, onScreen?: Point): void {
  commitDraft();
  if (kind === 'vhost') return addVhost(onScreen && screenToCanvas(onScreen));
  const view = canvasBounds();
  const wanted = estimateBox(
    kind,
    screenToCanvas(onScreen ?? { x: view.x + view.width * columns[kind], y: view.y + 90 }),
  );
  const { document } = useEditor.getState();
  const frames = vhostFrames(document, nodeBoxes());
  const vhost = onScreen ? vhostNear(frames, screenToCanvas(onScreen)) : selectedVhost();
  const { x, y, ...size } = onScreen
    ? wanted
    : vhost === undefined || kind === 'note'
      ? moveToFreeSpace(wanted)
      : freeBoxInVhost(vhost, kind);
  const ref = kind === 'note' ? undefined : newRef(document, kind, vhost);
  if (!edit((edited) => (ref ? addNode(edited, ref, { x, y }) : addNote(edited, { text: '', x, y })))) return;

  const id = ref ? idOf(ref) : noteId(document.notes.length);
  select([id]);
  if (!ref) startEditingNote(id);
  if (!onScreen) keepInView({ x, y, ...size });
}

/** Like `addToCanvas`, and also moves the keyboard focus to the new node. */
export function addAndFocus(kind: AddableKind): void {
  addToCanvas(kind);
  if (kind !== 'note') focusSoon(nodeSelector(useEditor.getState().selection[0] ?? ''));
}
