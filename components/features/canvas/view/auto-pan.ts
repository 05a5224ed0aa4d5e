import { listenInWorkbench } from '@/components/state/active-workbench';
import type { Workbench } from '@/components/state/workbench';
import { listen, stopAll } from '@/components/ui/browser';
import { matchesMedia, media } from '@/components/ui/media';
import { boundingBox } from '@/lib/diagram/geometry';
import { canvasStore, nodeBoxes } from './canvas-store';
import { displayedDocument } from './displayed-document';
import { externalPlacement } from './external-overlay';
import { EMBED_BAR_HEIGHT } from './fit-options';
import { fitAll, isInView, keepInView, panTo } from './viewport';

/** The view pans automatically at most this often. */
const MIN_PAN_INTERVAL_MS = 400;
/** The view does not pan automatically for this long after the user has moved it by touch. */
const PAUSE_AFTER_TOUCH_MS = 4_000;

/**
 * Pans the view to follow the dots, because a whole drawing is too small to read on a phone. Returns a
 * function that stops following.
 */
export function followDots(workbench: Workbench): () => void {
  let [nextPanAt, shownIds] = [0, ''];
  return stopAll(
    listenInWorkbench(
      workbench,
      'touchmove',
      ({ target }) =>
        (target as Element).closest('.react-flow') && (nextPanAt = performance.now() + PAUSE_AFTER_TOUCH_MS),
      true,
    ),
    workbench.player.onFrame(({ dots }) => {
      if (dots.length === 0 || performance.now() < nextPanAt || matchesMedia(media.reducedMotion)) return;
      const { overview } = canvasStore(workbench).getState();
      const ends = dots.flatMap(({ node, edge }) => [node, edge?.from ?? node]);
      const ids = [...new Set(ends.map((id) => overview?.layout.itemOf.get(id)?.id ?? id))].sort();
      if (ids.join() === shownIds) return;
      [nextPanAt, shownIds] = [performance.now() + MIN_PAN_INTERVAL_MS, ids.join()];
      void canvasStore(workbench)
        .getState()
        .flow?.fitView({
          nodes: ids.map((id) => ({ id })),
          maxZoom: 1,
          padding: { x: '12px', y: '28px' },
          duration: MIN_PAN_INTERVAL_MS * 0.75,
          interpolate: 'linear',
        });
    }),
  );
}

/**
 * Pans just far enough to show where the latest dot is going, without zooming. It does nothing while the user works on
 * the canvas, whose buttons must not move away. Returns a function that stops following.
 */
export function panAfterDots(workbench: Workbench): () => void {
  let nextPanAt = 0;
  const wait = ({ target }: Event): void => {
    if ((target as Element).closest?.('.react-flow')) nextPanAt = performance.now() + PAUSE_AFTER_TOUCH_MS;
  };
  return stopAll(
    ...(['pointerdown', 'pointermove', 'touchmove', 'keydown'] as const).map((type) =>
      listen(type, wait, true),
    ),
    workbench.player.onFrame(({ dots }) => {
      const id = dots.at(-1)?.node;
      if (id === undefined || performance.now() < nextPanAt || matchesMedia(media.reducedMotion)) return;
      nextPanAt = performance.now() + MIN_PAN_INTERVAL_MS;
      const { flow, overview } = canvasStore(workbench).getState();
      const box = (overview?.layout.itemOf ?? nodeBoxes(workbench)).get(id);
      const withBar = box && { ...box, height: box.height + EMBED_BAR_HEIGHT / (flow?.getZoom() ?? 1) };
      if (withBar && !isInView(workbench, withBar)) panTo(workbench, withBar, MIN_PAN_INTERVAL_MS * 0.75);
    }),
  );
}

/**
 * Brings newly placed nodes of external applications into view. If the whole drawing was visible, it stays
 * visible. A viewer of a presentation who has zoomed in keeps that view.
 */
export function revealNewExternalNodes(workbench: Workbench): void {
  const { newlyPlacedIds } = externalPlacement(workbench);
  if (newlyPlacedIds.size === 0) return;
  const ids = [...newlyPlacedIds];
  newlyPlacedIds.clear();
  const show = (): void => {
    const all = nodeBoxes(workbench, displayedDocument(workbench));
    const arrived = ids.flatMap((id) => all.get(id) ?? []);
    if (arrived.every((box) => isInView(workbench, box))) return;
    if ([...nodeBoxes(workbench).values()].every((box) => isInView(workbench, box))) fitAll(workbench);
    else if (!workbench.isViewer) keepInView(workbench, boundingBox(arrived));
  };
  // Wait two frames, so that React Flow has measured the new nodes.
  requestAnimationFrame(() => requestAnimationFrame(show));
}
