import { useReactFlow } from '@xyflow/react';
import { useEffect, useRef, type ReactNode } from 'react';
import type { Point } from '@/lib/document/edits';
import { useSession } from '../../run/status';
import { part, usePart } from '../../ui/on-demand';

const painter = part(() => import('./painter'));

export const messageAt = (point: Point): number | undefined => painter.now()?.messageAt(point);

/**
 * The <canvas> over the graph on which the dots appear. A dot is a message on its way between two nodes.
 * `startDrawingDots` in draw-dots.ts does the drawing, and is loaded on demand.
 */
export function Dots(): ReactNode {
  const canvas = useRef<HTMLCanvasElement>(null);
  const flow = useReactFlow();

  const code = usePart(
    painter,
    useSession(({ phase }) => phase !== 'idle'),
  );
  useEffect(() => (canvas.current ? code?.paintDots(canvas.current, flow) : undefined), [code, flow]);

  return (
    <canvas
      ref={canvas}
      data-testid="dots"
      className="pointer-events-none absolute inset-0 z-[4] size-full text-panel will-change-transform"
      aria-hidden
    />
  );
}
