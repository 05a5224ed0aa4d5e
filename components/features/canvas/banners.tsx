import type { ReactNode } from 'react';
import { placedGraphOf } from '@/components/state/editor/placed-graph';
import {
  useEditor,
  useLayout,
  useRunStatus,
  useShowsOlderDocument,
  useTimeState,
  useWorkbench,
} from '@/components/state/hooks';
import { Button } from '@/components/ui/button';
import { lazyComponent } from '@/components/ui/lazy';
import { hasFrames } from '@/lib/document/edits/vhosts';
import { addShovel } from './editing/connect-nodes';
import { canvasStore, useCanvasStore } from './view/canvas-store';
import { useDisplayedDocument, useExternalObjects } from './view/displayed-document';

const ExternalObjectsBanner = lazyComponent(
  async () => (await import('./nodes/external-nodes')).ExternalObjectsBanner,
);

function ExternalBanner(): ReactNode {
  return (
    useExternalObjects().length > 0 && <ExternalObjectsBanner className={`${banner} flex-wrap pr-0.5`} />
  );
}

const banner =
  'pointer-events-auto flex min-h-7 max-w-full items-center gap-2 rounded-lg border border-line bg-panel px-2.5 py-0.5 text-[12px] shadow-xs';
const centred =
  'pointer-events-none absolute inset-0 m-auto h-fit max-w-80 text-center text-[14px] text-muted';

function PlaybackBanner(): ReactNode {
  const { live, paused, rewound, virtual } = useTimeState();
  const isRunning = useRunStatus(({ phase }) => phase === 'running');
  const isOlder = useShowsOlderDocument();
  // In an embed the banner would cover the drawing, and the time controls are right below it.
  const isEmbedded = useLayout((state) => state.isEmbedded);
  if ((live && !paused) || (isEmbedded && !isOlder)) return null;
  const heading = isOlder
    ? 'The drawing as it was then.'
    : rewound
      ? 'The past.'
      : paused
        ? 'Paused.'
        : 'Replaying.';
  const broker = virtual
    ? 'The broker’s clock stands still.'
    : 'Time on RabbitMQ is real: it goes on meanwhile.';
  return (
    <p role="status" className={banner}>
      <span>
        <b className="font-semibold">{heading}</b> {isRunning && broker}
      </span>
    </p>
  );
}

function FocusBanner(): ReactNode {
  const workbench = useWorkbench();
  const focus = useCanvasStore((canvas) => canvas.focus);
  const { nodes } = useDisplayedDocument(placedGraphOf);
  const names = focus?.flatMap((id) => nodes.get(id)?.ref.name ?? []) ?? [];
  if (names.length === 0) return null;
  return (
    <div className={`${banner} pr-0.5`}>
      <span className="truncate">
        Upstream and downstream of <b className="font-semibold">{names.join(', ')}</b>
      </span>
      <Button action="dismiss" small onClick={() => canvasStore(workbench).setState({ focus: undefined })}>
        Show all
      </Button>
    </div>
  );
}

function ShovelOfferBanner(): ReactNode {
  const workbench = useWorkbench();
  const refused = useCanvasStore((canvas) => canvas.shovelOffer);
  if (!refused) return null;
  return (
    <div role="alert" className={`${banner} flex-wrap border-caution/50! py-1 pr-1`}>
      <span>{refused.message}</span>
      <Button small tone="primary" onClick={() => addShovel(workbench, refused)}>
        Add a queue and a shovel
      </Button>
      <Button small onClick={() => canvasStore(workbench).setState({ shovelOffer: undefined })}>
        No
      </Button>
    </div>
  );
}

/**
 * The notices over the canvas: it is empty, is being laid out, shows the past, or shows only part of the
 * drawing.
 */
export function Banners(): ReactNode {
  const isEmpty = useDisplayedDocument(
    (shown) => placedGraphOf(shown).positions.size === 0 && !hasFrames(shown),
  );
  const needsLayout = useEditor((state) => state.needsLayout);
  const isTidying = useCanvasStore((canvas) => canvas.layoutToken !== undefined);
  return (
    <>
      {needsLayout && <p className={centred}>Laying the drawing out…</p>}
      {isEmpty && (
        <p className={centred}>
          Drag a producer, an exchange, a queue and a consumer here. Then drag from the dot on a node’s right
          to the next node.
        </p>
      )}
      <div className="pointer-events-none absolute inset-x-2.5 top-2 z-10 flex flex-wrap gap-1.5">
        {isTidying && !needsLayout && (
          <p role="status" className={banner}>
            Laying the drawing out…
          </p>
        )}
        <PlaybackBanner />
        <FocusBanner />
        <ShovelOfferBanner />
        <ExternalBanner />
      </div>
    </>
  );
}
