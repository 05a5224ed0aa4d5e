import { addNode, homeOf, newRef, type Point } from '@/lib/document/edits';
import { DEFAULT_VHOST } from '@/lib/document/fields';
import { idOf, vhostsOf } from '@/lib/document/identity';
import { addNote, noteId } from '@/lib/document/notes';
import type { NodeKind } from '@/lib/document/schema';
import { frameId, hasFrames, newVhostName, updateVhost } from '@/lib/document/vhosts';
import { drawingOf, pinned } from '../editor/graph';
import { edit, select, settle, useEditor } from '../editor/store';
import { usePreferences } from '../ui/view';
import { FRAME_PADDING, framesOf, LEAST_FRAME, vhostNear, vhostOfFrame } from './frames';
import { around, grown, overlap, PORT_Y, type Box } from './geometry';
import { writeNote } from './nodes/note';
import { boxes, canvasBounds, focusSoon, keepInView, nodeSelector, toFlow } from './scene';

// Adds nodes, notes and vhosts to the canvas, and finds free space for them.

export const GRID = 20;
const MARGIN = 24;

export type Addable = NodeKind | 'note' | 'vhost';

/**
 * Where a click in the palette puts each kind, as a fraction of the view's width. The four kinds of node line
 * up in the order of the flow.
 */
const columns = { producer: 0.12, exchange: 0.36, queue: 0.64, consumer: 0.88, note: 0.12, vhost: 0.3 };

function snapped(value: number): number {
  return usePreferences.getState().snap ? Math.round(value / GRID) * GRID : value;
}

/**
 * The approximate box of a new node. Its edges meet it at the point's height, and `leftFraction` of its width
 * lies left of the point.
 */
export function boxAt(kind: Addable, { x, y }: Point, share = 0.5): Box {
  const [width, height] = kind === 'exchange' ? [130, 52] : [192, 110];
  return { x: snapped(x - width * share), y: snapped(y - Math.min(PORT_Y, height / 2)), width, height };
}

/** How far down the boxes must move to overlap no node. */
export function dropToFreeSpace(wanted: Box[]): number {
  const taken = [...boxes().values()].map((box) => grown(box, MARGIN));
  let drop = 0;
  while (wanted.some((box) => taken.some((other) => overlap({ ...box, y: box.y + drop }, other) > 0)))
    drop += GRID;
  return drop;
}

export function freeBox(box: Box): Box {
  return { ...box, y: box.y + dropToFreeSpace([box]) };
}

/** A free box for a node inside a vhost's frame, or just below the nodes of that frame. */
export function placeIn(vhost: string, kind: Addable): Box {
  const frame = framesOf(useEditor.getState().document, boxes()).get(vhost) ?? { x: 0, y: 0 };
  return freeBox({ ...boxAt(kind, frame), x: frame.x + FRAME_PADDING.side, y: frame.y + FRAME_PADDING.top });
}

/**
 * Adds a vhost with its frame at `at`, or else below the drawing. In an empty drawing, adds the default
 * vhost.
 */
function addVhost(at?: Point): void {
  const { document } = useEditor.getState();
  const taken = [...boxes().values(), ...framesOf(document, boxes()).values()];
  const all = taken.length > 0 ? around(taken) : { ...toFlow(canvasBounds()), height: 0 };
  const { x, y } = at ?? { x: all.x, y: all.y + all.height + 3 * GRID };
  const name = vhostsOf(document).length === 0 ? DEFAULT_VHOST : newVhostName(document);
  if (!edit((edited) => updateVhost(pinned(edited), name, { x: Math.round(x), y: Math.round(y) }))) return;
  select([frameId(name)]);
  keepInView({ x, y, ...LEAST_FRAME });
}

/** The vhost of the selected frame or node. Undefined if the drawing has no frames. */
function selectedVhost(): string | undefined {
  const {
    document,
    selection: [id = ''],
  } = useEditor.getState();
  return hasFrames(document)
    ? (vhostOfFrame(document, id) ?? drawingOf(document).nodes.get(id)?.ref.vhost ?? homeOf(document))
    : undefined;
}

/** Adds a node, a note or a vhost at a point on the screen, or else in the first free space of its column. */
export function add(kind: Addable, onScreen?: Point): void {
  settle();
  if (kind === 'vhost') return addVhost(onScreen && toFlow(onScreen));
  const view = canvasBounds();
  const wanted = boxAt(kind, toFlow(onScreen ?? { x: view.x + view.width * columns[kind], y: view.y + 90 }));
  const { document } = useEditor.getState();
  const frames = framesOf(document, boxes());
  const vhost = onScreen ? vhostNear(frames, toFlow(onScreen)) : selectedVhost();
  const { x, y, ...size } = onScreen
    ? wanted
    : vhost === undefined || kind === 'note'
      ? freeBox(wanted)
      : placeIn(vhost, kind);
  const ref = kind === 'note' ? undefined : newRef(document, kind, vhost);
  if (!edit((edited) => (ref ? addNode(edited, ref, { x, y }) : addNote(edited, { text: '', x, y })))) return;

  const id = ref ? idOf(ref) : noteId(document.notes.length);
  select([id]);
  if (!ref) writeNote(id);
  if (!onScreen) keepInView({ x, y, ...size });
}

/** Like `addToCanvas`, and also moves the keyboard focus to the new node. */
export function addAndFocus(kind: Addable): void {
  add(kind);
  if (kind !== 'note') focusSoon(nodeSelector(useEditor.getState().selection[0] ?? ''));
}
