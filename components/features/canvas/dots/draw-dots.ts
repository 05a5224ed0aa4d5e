import type { ReactFlowInstance } from '@xyflow/react';
import { usePreferences } from '@/components/state/preferences';
import { perWorkbench, type Workbench } from '@/components/state/workbench';
import { matchesMedia, media } from '@/components/ui/media';
import type { Point } from '@/lib/document/edits/nodes';
import { visibleBox } from '../editing/fast-drag';
import { canvasStore } from '../view/canvas-store';
import { screenToCanvas } from '../view/viewport';
import { DotSprites } from './dot-sprites';
import { detailGeometry, overviewGeometry, positionDots, type Dot, type DotLayout } from './position-dots';

/** A click within this many screen pixels of a dot selects its message. */
const HIT_RADIUS_PX = 13;

/** The dots of the latest frame, kept so that a click can find one. */
const lastFrame = perWorkbench(() => ({ dots: [] as Dot[] }));

/** The message whose dot is at a point on the screen. */
export function findMessageAt(workbench: Workbench, point: Point): number | undefined {
  const { x, y } = screenToCanvas(workbench, point);
  const radius = HIT_RADIUS_PX / Math.min(1, canvasStore(workbench).getState().flow?.getZoom() ?? 1);
  const distance = (dot: Dot): number => Math.hypot(dot.x - x, dot.y - y);
  return lastFrame(workbench)
    .dots.filter((dot) => distance(dot) <= radius)
    .sort((a, b) => distance(a) - distance(b))[0]?.message;
}

/**
 * Draws the dots (the moving messages) on a <canvas> in every animation frame, outside React. The playback
 * says which messages are moving, `positionDots` turns them into coordinates, and each dot is copied from a
 * sprite that `drawDot` in dot-sprites.ts has painted. Returns a function that stops drawing.
 */
export function startDrawingDots(
  workbench: Workbench,
  element: HTMLCanvasElement,
  flow: ReactFlowInstance,
): () => void {
  const context = element.getContext('2d');
  if (!context) return () => {};
  let isBlank = true;
  let sprites: DotSprites | undefined;
  let lastInputs: unknown[] = [];
  return workbench.player.onFrame(({ dots, playhead }) => {
    if (isBlank && dots.length === 0) return;
    isBlank = dots.length === 0;
    const [{ x, y, zoom }, { edgeShapes, overview }] = [
      flow.getViewport(),
      canvasStore(workbench).getState(),
    ];
    const inputs = [
      dots,
      x,
      y,
      zoom,
      edgeShapes,
      overview,
      workbench.editor.getState().document,
      usePreferences.getState(),
      element.clientWidth,
      element.clientHeight,
    ];
    if (inputs.every((input, index) => input === lastInputs[index])) return;
    lastInputs = inputs;

    const ratio = window.devicePixelRatio;
    const [width, height] = [
      Math.round(element.clientWidth * ratio),
      Math.round(element.clientHeight * ratio),
    ];
    if (element.width !== width || element.height !== height) Object.assign(element, { width, height });
    context.clearRect(0, 0, width, height);
    const [scale, background] = [ratio * zoom, getComputedStyle(element).color];
    if (sprites?.scale !== scale || sprites.background !== background)
      sprites = new DotSprites(workbench.player, scale, background);
    const layout: DotLayout = {
      zoom,
      reducedMotion: matchesMedia(media.reducedMotion),
      ...(overview
        ? overviewGeometry(overview.layout)
        : detailGeometry((id) => visibleBox(workbench, id), edgeShapes)),
    };
    element.dataset.flying = String(dots.reduce((sum, { edge, count }) => (edge ? sum + count : sum), 0));
    const drawnDots = positionDots(dots, playhead, layout);
    lastFrame(workbench).dots = drawnDots;
    for (const dot of drawnDots) {
      const sprite = sprites.spriteFor(dot);
      const half = sprite.width / 2;
      context.globalAlpha = dot.opacity;
      context.drawImage(
        sprite,
        Math.round(dot.x * scale + x * ratio) - half,
        Math.round(dot.y * scale + y * ratio) - half,
      );
    }
  });
}
