import { ReactFlowProvider } from '@xyflow/react';
import type { ComponentType, ReactNode } from 'react';
import { useLayout } from '@/components/state/hooks';
import { lazyComponent } from '@/components/ui/lazy';
import { EmptyState } from '@/components/ui/prose';
import { DetailCanvas } from './detail-canvas';
import { useIsOverview, useViewStore } from './view/view-store';

const OverviewCanvas = lazyComponent(
  async () => (await import('./overview/overview-canvas')).OverviewCanvas,
  {
    placeholder: <div aria-busy className="grow bg-canvas" />,
    renderFailure: (retry) => (
      <div className="grow bg-canvas">
        <EmptyState>
          The overview could not be fetched.{' '}
          <button className="underline" onClick={retry}>
            Try again
          </button>
        </EmptyState>
      </div>
    ),
  },
);
const TopologyTable = lazyComponent(async () => (await import('./table/topology-table')).TopologyTable);

interface CanvasProps {
  /** The buttons in the bottom left corner. The screen provides them, because they run commands. */
  Controls: ComponentType;
}

/** The drawing, in the detail view or the overview, with the table beside it if that is open. */
export function Canvas({ Controls }: CanvasProps): ReactNode {
  const isOverview = useIsOverview();
  const hasTable = useViewStore((state) => state.hasTable);
  const panelsHidden = useLayout((state) => state.panelsHidden);
  const View = isOverview ? OverviewCanvas : DetailCanvas;
  return (
    <div className="flex min-h-0 min-w-0 grow phone:flex-col-reverse">
      {hasTable && !panelsHidden && <TopologyTable />}
      <ReactFlowProvider key={String(isOverview)}>
        <View controls={<Controls />} />
      </ReactFlowProvider>
    </div>
  );
}
