import { Maximize, Minus, Plus } from 'lucide-react';
import type { ReactNode } from 'react';
import { useWorkbench } from '@/components/state/hooks';
import type { Workbench } from '@/components/state/workbench';
import { Button, IconButton } from '@/components/ui/button';
import { media, useMedia } from '@/components/ui/media';
import { LEGIBLE_ZOOM } from '@/lib/overview/metrics';
import { useCanvasStore } from './view/canvas-store';
import { isOverview, openingView, setView, useIsOverview, viewStore } from './view/view-store';
import { fitAll } from './view/viewport';

/**
 * Shows the detail view whenever an embed has room for it at full size, and otherwise the overview, until the reader
 * chooses a view. Returns a function that stops this.
 */
export function chooseViewBySize(workbench: Workbench, area: HTMLElement): () => void {
  const choose = (): void => {
    const view = openingView(workbench, 'given');
    if (!viewStore(workbench).getState().isChosen) setView(workbench, view);
    // The overview follows the canvas's size by itself. React Flow knows that size by the next frame.
    if (!isOverview(workbench)) requestAnimationFrame(() => fitAll(workbench));
  };
  const observer = new ResizeObserver(choose);
  observer.observe(area);
  return () => observer.disconnect();
}

/** The buttons on an embedded canvas, where the wheel does not zoom. */
export function EmbedControls(): ReactNode {
  const workbench = useWorkbench();
  const flow = useCanvasStore((canvas) => canvas.flow);
  const overview = useCanvasStore((canvas) => canvas.overview);
  const isTouch = useMedia(media.touch);
  const showsOverview = useIsOverview();
  const switchView = (): void => {
    viewStore(workbench).setState({ isChosen: true });
    setView(workbench, showsOverview ? 'detail' : 'overview');
  };
  const fit = (): void => {
    if (overview) overview.repack(false);
    else fitAll(workbench);
  };
  return (
    <>
      <IconButton label="Zoom out" icon={Minus} onClick={() => void flow?.zoomOut()} />
      <IconButton label="Zoom in" icon={Plus} onClick={() => void flow?.zoomIn()} />
      <IconButton label="Fit to view" icon={Maximize} onClick={fit} />
      <Button
        small
        tone="quiet"
        title={showsOverview ? 'Show the nodes in full' : 'Show each node as one line'}
        onClick={switchView}
      >
        {showsOverview ? 'Detail' : 'Overview'}
      </Button>
      {overview && overview.layout.zoom < LEGIBLE_ZOOM && (
        <span className="order-last truncate pl-1.5 text-[11.5px] text-muted">
          {isTouch ? 'Two fingers pan' : 'Drag to see more'}
        </span>
      )}
    </>
  );
}
