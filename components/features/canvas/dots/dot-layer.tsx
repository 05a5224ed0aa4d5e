import { useReactFlow } from '@xyflow/react';
import { useEffect, useRef, type ReactNode } from 'react';
import { useRunStatus } from '@/components/state/run/run-status';
import { lazyModule, useLazyModule } from '@/components/ui/lazy';
import type { Point } from '@/lib/document/edits/nodes';

const drawDotsModule = lazyModule(() => import('./draw-dots'));

export const findMessageAt = (point: Point): number | undefined =>
  drawDotsModule.current()?.findMessageAt(point);

/**
 * The <canvas> over the graph on which the dots appear. A dot is a message on its way between two nodes.
 * `startDrawingDots` in draw-dots.ts does the drawing, and is loaded on demand.
 */
export function DotLayer(): ReactNode {
  const canvas = useRef<HTMLCanvasElement>(null);
  const flow = useReactFlow();

  const code = useLazyModule(
    drawDotsModule,
    useRunStatus(({ phase }) => phase !== 'idle'),
  );
  useEffect(() => (canvas.current ? code?.startDrawingDots(canvas.current, flow) : undefined), [code, flow]);

  return (
    <canvas
      ref={canvas}
      data-testid="dots"
      className="pointer-events-none absolute inset-0 z-[4] size-full text-panel will-change-transform"
      aria-hidden
    />
  );
}
