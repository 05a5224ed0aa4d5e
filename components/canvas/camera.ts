import { arrivals } from '../outside/overlay';
import { player } from '../run/player';
import { listen, stopAll } from '../ui/browser';
import { matches, media } from '../ui/media';
import { isViewer } from '../ui/role';
import { around } from './geometry';
import { boxes, fitAll, isInView, keepInView, useScene } from './scene';
import { shownDocument } from './shown';

/** The camera moves this often at most, and leaves the canvas to the user for this long after a touch. */
const MOVE_MS = 400;
const HANDS_OFF_MS = 4_000;

/** A whole drawing is too small to read on a phone, so the view follows the dots until the returned function is called. */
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
 * Brings the new nodes of other applications into view. Whoever saw the whole drawing goes on seeing it, and a
 * viewer who has come closer is left alone.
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
  // By then they have been measured.
  requestAnimationFrame(() => requestAnimationFrame(show));
}
