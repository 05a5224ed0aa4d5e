import { placedGraphOf } from '@/components/state/editor/placed-graph';
import { storeHook } from '@/components/state/hooks';
import { Store } from '@/components/state/store';
import { perWorkbench, type Workbench } from '@/components/state/workbench';
import { boundingBox } from '@/lib/diagram/geometry';
import { vhostFrames } from '../layout/vhost-frames';
import { canvasStore, nodeBoxes, useCanvasStore } from './canvas-store';
import { fitsAtFullSize } from './fit-options';
import { liveReadingsStore, useLiveReadings } from './live-readings';

export type View = 'detail' | 'overview';

interface ViewState {
  view: View;
  hasTable?: boolean;
  /** The user has just changed the view, and the new one has not yet chosen what to show. */
  hasSwitched?: boolean;
  /** The reader of an embed has chosen the view, so it no longer follows the embed's size. */
  isChosen?: boolean;
}

/** The detail view's names are 13 px, so they are smaller than 11 px below this zoom. */
export const LEGIBLE_DETAIL_ZOOM = 0.86;
/** Down to this zoom the detail view can still be used. */
export const USABLE_DETAIL_ZOOM = 0.6;
/** A drawing with at most this many nodes counts as small. */
export const SMALL_DRAWING_NODES = 12;
/** More nodes than this never fit the detail view, so it need not be laid out to find that out. */
export const MAX_DETAIL_NODES = 24;
/** With more nodes than this, the page asks before it shows the detail view. */
const MAX_FAST_DETAIL_NODES = 600;
/** The detail view may shorten a name that is longer than this. */
const MAX_WHOLE_NAME = 18;
/** About how much of the window the header, the palette, the tabs and the margins take. */
const FRAME = { width: 130, height: 190 };

/**
 * The view in which a drawing opens. A bare topology is there to be read, so it opens in the overview unless its names
 * are legible in detail. A drawing with producers or consumers is there to be run, so it stays in the detail view for
 * longer. A layout that Warren has only just made is given up most readily, because it is nobody's work.
 */
export function openingView(workbench: Workbench, layout: 'missing' | 'automatic' | 'given'): View {
  const { document } = workbench.editor.getState();
  const { nodes, edges } = placedGraphOf(document);
  const overviewIf = (condition: boolean): View => (condition ? 'overview' : 'detail');
  const { inLesson, isEmbedded } = workbench.layout.getState();
  if (isEmbedded) return overviewIf(nodes.size > MAX_DETAIL_NODES || !fitsAtFullSize(workbench));
  if (inLesson) return 'detail';
  // Imported vhosts have no positions, unlike those that were drawn.
  if (nodes.size === 0)
    return overviewIf(document.vhosts.length > 1 && document.vhosts.some(({ x }) => x === undefined));
  if (layout === 'missing') return overviewIf(nodes.size > MAX_DETAIL_NODES);
  const isBare = document.producers.length + document.consumers.length === 0;
  const hasLongNames = [...nodes.values()].some(({ ref }) => ref.name.length > MAX_WHOLE_NAME);
  const isTangled = isBare && edges.size > nodes.size;
  // The overview shortens notes, which would be a greater loss than the middle of a name.
  if (layout === 'automatic' && document.notes.length === 0 && (hasLongNames || isTangled)) return 'overview';
  const boxes = nodeBoxes(workbench);
  const whole = boundingBox([...boxes.values(), ...vhostFrames(document, boxes).values()]);
  const zoom = Math.min(
    (innerWidth - FRAME.width) / whole.width,
    (innerHeight - FRAME.height) / whole.height,
  );
  return overviewIf(
    isBare ? zoom < LEGIBLE_DETAIL_ZOOM : nodes.size > SMALL_DRAWING_NODES && zoom < USABLE_DETAIL_ZOOM,
  );
}

/** How the canvas shows the drawing. None of this is part of the document. */
export const viewStore = perWorkbench((workbench) => {
  const choose = (): View =>
    openingView(workbench, workbench.editor.getState().needsLayout ? 'missing' : 'given');
  const store = new Store<ViewState>({ view: choose() });
  workbench.editor.subscribe(({ drawingId }, before) => {
    if (drawingId === before.drawingId) return;
    canvasStore(workbench).setState({ focus: undefined });
    store.setState(({ view, isChosen }) => ({ view: isChosen ? view : choose(), hasSwitched: false }));
  });
  return store;
});
export const useViewStore = storeHook(viewStore);

/** A watched vhost is always shown in the overview, and so is a focus that the detail view has no room for. */
export function isOverview(workbench: Workbench): boolean {
  const { focus, focusNeedsOverview } = canvasStore(workbench).getState();
  return (
    viewStore(workbench).getState().view === 'overview' ||
    Boolean(focus && focusNeedsOverview) ||
    liveReadingsStore(workbench).getState().readings !== undefined
  );
}

export function useIsOverview(): boolean {
  const [isChosen, isFocused, isWatched] = [
    useViewStore(({ view }) => view === 'overview'),
    useCanvasStore(({ focus, focusNeedsOverview }) => Boolean(focus && focusNeedsOverview)),
    useLiveReadings(({ readings }) => readings !== undefined),
  ];
  return isChosen || isFocused || isWatched;
}

export function setView(workbench: Workbench, view: View): void {
  workbench.editor.commitDraft();
  const hasSwitched = isOverview(workbench) !== (view === 'overview');
  if (view === 'detail' && hasSwitched) {
    const { size } = placedGraphOf(workbench.editor.getState().document).nodes;
    const question = `The detail view is slow with ${size.toLocaleString('en')} nodes, and the page may not respond for a while. Show it anyway?`;
    if (size > MAX_FAST_DETAIL_NODES && viewStore(workbench).getState().view !== view && !confirm(question))
      return;
    canvasStore(workbench).setState({ focus: undefined });
  }
  viewStore(workbench).setState({ view, hasSwitched });
}
