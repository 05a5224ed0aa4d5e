import type { ReactFlowInstance } from '@xyflow/react';
import type { Point } from '@/lib/document/edits';
import { player } from '../../run/player';
import { useEditor } from '../../editor/store';
import { usePreferences } from '../../ui/view';
import { matches, media } from '../../ui/media';
import { seenBox } from '../carrying';
import { toFlow, useScene } from '../scene';
import { placeDots, type Dot } from './place';
import { Stamps } from './stamps';

/** A click within this many screen pixels of a dot selects its message. */
const REACH_PX = 13;

let drawn: Dot[] = [];

/** The message whose dot is at a point on the screen. */
export function messageAt(point: Point): number | undefined {
  const { x, y } = toFlow(point);
  const reach = REACH_PX / Math.min(1, useScene.getState().flow?.getZoom() ?? 1);
  const distance = (dot: Dot): number => Math.hypot(dot.x - x, dot.y - y);
  return drawn.filter((dot) => distance(dot) <= reach).sort((a, b) => distance(a) - distance(b))[0]?.message;
}

/**
 * Draws the dots (the moving messages) on a <canvas> in every animation frame, outside React. The playback
 * says which messages are moving, `positionDots` turns them into coordinates, and each dot is copied from a
 * sprite that `drawDot` in dot-sprites.ts has painted. Returns a function that stops drawing.
 */
export function paintDots(element: HTMLCanvasElement, flow: ReactFlowInstance): () => void {
  const context = element.getContext('2d');
  if (!context) return () => {};
  let blank = true;
  let stamps: Stamps | undefined;
  let painted: unknown[] = [];
  return player.onFrame(({ flights, playhead }) => {
    if (blank && flights.length === 0) return;
    blank = flights.length === 0;
    const [{ x, y, zoom }, { routes }] = [flow.getViewport(), useScene.getState()];
    const inputs = [
      flights,
      x,
      y,
      zoom,
      routes,
      useEditor.getState().document,
      usePreferences.getState(),
      element.clientWidth,
      element.clientHeight,
    ];
    if (inputs.every((input, index) => input === painted[index])) return;
    painted = inputs;

    const ratio = window.devicePixelRatio;
    const [width, height] = [
      Math.round(element.clientWidth * ratio),
      Math.round(element.clientHeight * ratio),
    ];
    if (element.width !== width || element.height !== height) Object.assign(element, { width, height });
    context.clearRect(0, 0, width, height);
    const [scale, paper] = [ratio * zoom, getComputedStyle(element).color];
    if (stamps?.scale !== scale || stamps.paper !== paper) stamps = new Stamps(scale, paper);
    const scene = {
      zoom,
      routes,
      still: matches(media.still),
      box: seenBox,
    };
    element.dataset.flying = String(flights.reduce((sum, { way, count }) => (way ? sum + count : sum), 0));
    drawn = placeDots(flights, playhead, scene);
    for (const dot of drawn) {
      const stamp = stamps.of(dot);
      const half = stamp.width / 2;
      context.globalAlpha = dot.opacity;
      context.drawImage(
        stamp,
        Math.round(dot.x * scale + x * ratio) - half,
        Math.round(dot.y * scale + y * ratio) - half,
      );
    }
  });
}
