import { useReactFlow } from '@xyflow/react';
import { useEffect, useRef, type ReactNode } from 'react';
import { useRunStatus, useWorkbench } from '@/components/state/hooks';
import type { Workbench } from '@/components/state/workbench';
import { lazyModule, useLazyModule } from '@/components/ui/lazy';
import type { Point } from '@/lib/document/edits/nodes';

const drawDotsModule = lazyModule(() => import('./draw-dots'));

export const findMessageAt = (workbench: Workbench, point: Point): number | undefined =>
  drawDotsModule.current()?.findMessageAt(workbench, point);

/**
 * The <canvas> over the graph on which the dots appear. A dot is a message on its way between two nodes.
 * `startDrawingDots` in draw-dots.ts does the drawing, and is loaded on demand.
 */
export function DotLayer(): ReactNode {
  const workbench = useWorkbench();
  const canvas = useRef<HTMLCanvasElement>(null);
  const flow = useReactFlow();

  const code = useLazyModule(
    drawDotsModule,
    useRunStatus(({ phase }) => phase !== 'idle'),
  );
  useEffect(
    () => (canvas.current ? code?.startDrawingDots(workbench, canvas.current, flow) : undefined),
    [workbench, code, flow],
  );

  return (
    <canvas
      ref={canvas}
      data-testid="dots"
      className="pointer-events-none absolute inset-0 z-[4] size-full text-panel will-change-transform"
      aria-hidden
    />
  );
}
