import { ReactFlowProvider } from '@xyflow/react';
import clsx from 'clsx';
import type { ReactNode } from 'react';
import { Canvas } from '@/components/features/canvas/canvas';
import { CommandButton } from '@/components/features/commands/command-controls';
import { FindingsList } from '@/components/features/vhost-watch/findings-list';
import { NumbersTable } from '@/components/features/vhost-watch/numbers-table';
import { useIsStale, useWatch } from '@/components/features/vhost-watch/watch-store';
import { LockedCanvas } from '@/components/screens/workbench/viewer-locks';
import { placedGraphOf } from '@/components/state/editor/placed-graph';
import { useEditor } from '@/components/state/hooks';
import { Notice } from '@/components/ui/notice';
import { Toasts } from '@/components/ui/toaster';

function CanvasControls(): ReactNode {
  return (['zoomOut', 'zoomIn', 'fit', 'focus'] as const).map((id) => <CommandButton key={id} id={id} />);
}

function VhostCanvas(): ReactNode {
  const drawingId = useEditor((state) => state.drawingId);
  const isEmpty = useEditor(({ document }) => placedGraphOf(document).nodes.size === 0);
  if (isEmpty)
    return (
      <p className="grid grow place-items-center bg-canvas p-6 text-[14px] text-muted">
        This vhost has no queues, and no exchanges of its own.
      </p>
    );
  return (
    <ReactFlowProvider key={drawingId}>
      <LockedCanvas>
        <Canvas Controls={CanvasControls} />
      </LockedCanvas>
    </ReactFlowProvider>
  );
}

/** Takes the colour out of numbers that are no longer refreshed. */
function GreyWhenStale({ children }: { children: ReactNode }): ReactNode {
  const isStale = useIsStale();
  return (
    <main
      data-stale={isStale || undefined}
      className={clsx('flex min-h-0 grow max-md:flex-col', isStale && 'opacity-60 grayscale')}
    >
      {children}
    </main>
  );
}

/** A watched vhost: its drawing, its findings and its numbers. */
export function WatchView(): ReactNode {
  const { status, vhost, failure, drawnAround } = useWatch();
  if (!status || !vhost) return null;
  return (
    <>
      {failure && (
        <Notice urgent>
          <b>These numbers are out of date.</b> {failure} Warren keeps trying.
        </Notice>
      )}
      {status.missing.map((sentence) => (
        <Notice key={sentence}>{sentence}</Notice>
      ))}
      {drawnAround !== undefined && (
        <Notice>
          This vhost is too large to draw, so the canvas and a copy have only what is connected to{' '}
          <b>{drawnAround}</b>. Choose another queue in the list to see its part.
        </Notice>
      )}
      <GreyWhenStale>
        <div data-viewer className="relative flex min-h-0 min-w-0 grow basis-0">
          <VhostCanvas />
          <Toasts />
        </div>
        <aside
          aria-label="Findings and numbers"
          className="flex min-h-0 shrink-0 flex-col border-line max-md:h-3/5 max-md:border-t md:w-104 md:border-l"
        >
          <FindingsList status={status} />
          <NumbersTable status={status} vhost={vhost} />
        </aside>
      </GreyWhenStale>
    </>
  );
}
