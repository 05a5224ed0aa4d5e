import { useReactFlow } from '@xyflow/react';
import { useEffect, useRef, type ReactNode } from 'react';
import type { Point } from '@/lib/document/edits';
import { player } from '../../run/player';
import { useEditor } from '../../editor/store';
import { usePreferences } from '../../ui/view';
import { matches, media } from '../../ui/media';
import { boxOf } from '../geometry';
import { toFlow, useScene } from '../scene';
import { shapes } from './looks';
import { placeDots, type Dot } from './place';

/** How near to a dot a click must be, on the screen. */
const REACH_PX = 13;

let drawn: Dot[] = [];

/** The message whose dot is at a point on the screen. */
export function messageAt(point: Point): number | undefined {
  const { x, y } = toFlow(point);
  const reach = REACH_PX / Math.min(1, useScene.getState().flow?.getZoom() ?? 1);
  const distance = (dot: Dot): number => Math.hypot(dot.x - x, dot.y - y);
  return drawn.filter((dot) => distance(dot) <= reach).sort((a, b) => distance(a) - distance(b))[0]?.message;
}

const paths = new Map<string, Path2D>();

function pathFor(data: string): Path2D {
  const path = paths.get(data) ?? new Path2D(data);
  paths.set(data, path);
  return path;
}

function drawDot(context: CanvasRenderingContext2D, dot: Dot, paper: string): void {
  const { outline, sign, hollow } = shapes[dot.look];
  const { colour, letter } = player.keys.of(dot.routingKey);
  const size = 1 + Math.min(0.5, Math.log10(dot.count) / 4);
  context.save();
  context.translate(dot.x, dot.y);
  context.scale(size, size);
  context.globalAlpha = dot.opacity;
  context.lineWidth = hollow ? 2 : 3;
  context.fillStyle = hollow ? paper : colour;
  context.strokeStyle = hollow ? colour : paper;
  context.stroke(pathFor(outline));
  context.fill(pathFor(outline));
  context.lineWidth = 2;
  if (hollow) context.stroke(pathFor(outline));
  else context.strokeStyle = 'white';
  if (sign) context.stroke(pathFor(sign));
  context.fillStyle = 'white';
  if (dot.look === 'plain') context.fillText(letter, 0, 3.4);
  context.restore();
}

/** Draws every travelling message on one canvas over the graph, outside React's rendering. */
export function Dots(): ReactNode {
  const canvas = useRef<HTMLCanvasElement>(null);
  const flow = useReactFlow();

  useEffect(() => {
    const element = canvas.current;
    const context = element?.getContext('2d');
    if (!element || !context) return;
    let blank = true;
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
      context.resetTransform();
      context.clearRect(0, 0, width, height);
      context.setTransform(ratio * zoom, 0, 0, ratio * zoom, ratio * x, ratio * y);
      context.lineCap = context.lineJoin = 'round';
      const paper = getComputedStyle(element).color;
      Object.assign(context, { font: '700 9.5px "Inter Variable"', textAlign: 'center' });
      const scene = {
        zoom,
        routes,
        still: matches(media.still),
        box: (id: string) => boxOf(flow.getInternalNode(id)),
      };
      drawn = placeDots(flights, playhead, scene);
      for (const dot of drawn) drawDot(context, dot, paper);
    });
  }, [flow]);

  return (
    <canvas
      ref={canvas}
      data-testid="dots"
      className="pointer-events-none absolute inset-0 z-[4] size-full text-panel"
      aria-hidden
    />
  );
}
