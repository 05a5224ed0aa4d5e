import { useReactFlow } from '@xyflow/react';
import { useEffect, useRef, type ReactNode } from 'react';
import { player } from '../../run/player';
import { boxOf } from '../geometry';
import { shapes } from './looks';
import { placeDots, type Dot } from './place';

const paths = new Map<string, Path2D>();

function pathFor(data: string): Path2D {
  const path = paths.get(data) ?? new Path2D(data);
  paths.set(data, path);
  return path;
}

function drawDot(context: CanvasRenderingContext2D, dot: Dot, paper: string): void {
  const { outline, sign, hollow } = shapes[dot.look];
  const colour = player.colourOf(dot.routingKey);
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
    return player.onFrame(({ flights, playhead }) => {
      if (blank && flights.length === 0) return;
      blank = flights.length === 0;
      const ratio = window.devicePixelRatio;
      const [width, height] = [
        Math.round(element.clientWidth * ratio),
        Math.round(element.clientHeight * ratio),
      ];
      if (element.width !== width || element.height !== height) Object.assign(element, { width, height });
      context.resetTransform();
      context.clearRect(0, 0, width, height);
      const { x, y, zoom } = flow.getViewport();
      context.setTransform(ratio * zoom, 0, 0, ratio * zoom, ratio * x, ratio * y);
      context.lineCap = context.lineJoin = 'round';
      const paper = getComputedStyle(element).color;
      const scene = { zoom, box: (id: string) => boxOf(flow.getInternalNode(id)) };
      for (const dot of placeDots(flights, playhead, scene)) drawDot(context, dot, paper);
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
