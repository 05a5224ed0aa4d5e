import { addNode, newRef, type Point } from '@/lib/document/edits';
import { idOf } from '@/lib/document/identity';
import { addNote, noteId } from '@/lib/document/notes';
import type { NodeKind } from '@/lib/document/schema';
import { edit, select, settle, useEditor } from '../editor/store';
import { usePreferences } from '../ui/view';
import { grown, overlap, PORT_Y, type Box } from './geometry';
import { writeNote } from './nodes/note';
import { boxes, canvasBounds, focusSoon, keepInView, nodeSelector, toFlow } from './scene';

// Where new things go on the canvas.

export const GRID = 20;
const MARGIN = 24;

export type Addable = NodeKind | 'note';

/** Where across the view a clicked node goes, so that the four kinds line up in the order of the flow. */
const columns = { producer: 0.12, exchange: 0.36, queue: 0.64, consumer: 0.88, note: 0.12 };

function snapped(value: number): number {
  return usePreferences.getState().snap ? Math.round(value / GRID) * GRID : value;
}

/** About the box of a new node whose links meet it at the height of a point, with `share` of its width to the left. */
export function boxAt(kind: Addable, { x, y }: Point, share = 0.5): Box {
  const [width, height] = kind === 'exchange' ? [130, 52] : [192, 110];
  return { x: snapped(x - width * share), y: snapped(y - Math.min(PORT_Y, height / 2)), width, height };
}

/** How far down some boxes must move to cover nothing. */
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

/** Adds a node or a note at a point on the screen, or else in the first free place of its column. */
export function add(kind: Addable, onScreen?: Point): void {
  settle();
  const view = canvasBounds();
  const wanted = boxAt(kind, toFlow(onScreen ?? { x: view.x + view.width * columns[kind], y: view.y + 90 }));
  const { x, y, ...size } = onScreen ? wanted : freeBox(wanted);
  const { document } = useEditor.getState();
  const ref = kind === 'note' ? undefined : newRef(document, kind);
  if (!edit((edited) => (ref ? addNode(edited, ref, { x, y }) : addNote(edited, { text: '', x, y })))) return;

  const id = ref ? idOf(ref) : noteId(document.notes.length);
  select([id]);
  if (!ref) writeNote(id);
  if (!onScreen) keepInView({ x, y, ...size });
}

/** Does the same, and moves the keyboard's focus to the new node. */
export function addAndFocus(kind: Addable): void {
  add(kind);
  if (kind !== 'note') focusSoon(nodeSelector(useEditor.getState().selection[0] ?? ''));
}
