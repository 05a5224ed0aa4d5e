import { arrivals } from '../outside/overlay';
import { player } from '../run/player';
import { listen, stopAll } from '../ui/browser';
import { matches, media } from '../ui/media';
import { isViewer } from '../ui/role';
import { around } from './geometry';
import { boxes, fitAll, isInView, keepInView, useScene } from './scene';
import { shownDocument } from './shown';

/** The view pans automatically at most this often. */
const MOVE_MS = 400;
/** The view does not pan automatically for this long after the user has moved it by touch. */
const HANDS_OFF_MS = 4_000;

/**
 * Pans the view to follow the dots, because a whole drawing is too small to read on a phone. Returns a
 * function that stops following.
 */
export function followDots(): () => void {
  let [freeAt, shown] = [0, ''];
  return stopAll(
    listen(
      'touchmove',
      ({ target }) =>
        (target as Element).closest('.react-flow') && (freeAt = performance.now() + HANDS_OFF_MS),
      true,
    ),
    player.onFrame(({ flights }) => {
      if (flights.length === 0 || performance.now() < freeAt || matches(media.still)) return;
      const ids = [...new Set(flights.flatMap(({ node, way }) => [node, way?.from ?? node]))].sort();
      if (ids.join() === shown) return;
      [freeAt, shown] = [performance.now() + MOVE_MS, ids.join()];
      void useScene.getState().flow?.fitView({
        nodes: ids.map((id) => ({ id })),
        maxZoom: 1,
        padding: { x: '12px', y: '28px' },
        duration: MOVE_MS * 0.75,
        interpolate: 'linear',
      });
    }),
  );
}

/**
 * Brings newly placed nodes of external applications into view. If the whole drawing was visible, it stays
 * visible. A viewer of a presentation who has zoomed in keeps that view.
 */
export function showArrivals(): void {
  if (arrivals.size === 0) return;
  const ids = [...arrivals];
  arrivals.clear();
  const show = (): void => {
    const all = boxes(shownDocument());
    const arrived = ids.flatMap((id) => all.get(id) ?? []);
    if (arrived.every(isInView)) return;
    if ([...boxes().values()].every(isInView)) fitAll();
    else if (!isViewer()) keepInView(around(arrived));
  };
  // Wait two frames, so that React Flow has measured the new nodes.
  requestAnimationFrame(() => requestAnimationFrame(show));
}
