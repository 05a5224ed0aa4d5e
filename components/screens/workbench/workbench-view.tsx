import { ReactFlowProvider } from '@xyflow/react';
import clsx from 'clsx';
import { useEffect, useRef, type ComponentType, type CSSProperties, type ReactNode } from 'react';
import { Canvas } from '@/components/features/canvas/canvas';
import { chooseViewBySize, EmbedControls } from '@/components/features/canvas/embed-controls';
import { Palette, paletteTile } from '@/components/features/canvas/palette';
import { nodeBoxes } from '@/components/features/canvas/view/canvas-store';
import { fitAll } from '@/components/features/canvas/view/viewport';
import { usePresenter } from '@/components/features/classroom/presenter-store';
import { CommandButton } from '@/components/features/commands/command-controls';
import { commands } from '@/components/features/commands/commands';
import { listenForKeys } from '@/components/features/commands/keyboard';
import { Announcer } from '@/components/features/events/announcer';
import { RunNotice } from '@/components/features/run/run-notices';
import { Timeline } from '@/components/features/timeline/timeline';
import { activateWorkbench, registerWorkbench, useIsActive } from '@/components/state/active-workbench';
import {
  useEditor,
  useLayout,
  useRole,
  useRunStatus,
  useTimeState,
  useWorkbench,
} from '@/components/state/hooks';
import { useApplyTheme } from '@/components/state/preferences';
import { stopAll } from '@/components/ui/browser';
import { Button } from '@/components/ui/button';
import { lazyComponent, prefetchOnFirstInput } from '@/components/ui/lazy';
import { media, useMedia } from '@/components/ui/media';
import { trackPointer } from '@/components/ui/pointer';
import { Toasts } from '@/components/ui/toaster';
import type { LessonTitle } from '@/lib/lessons/catalogue';
import { Dialogs } from './dialogs';
import { Dock, useDockTabs } from './dock';
import { followCanvasSize } from './follow-canvas-size';
import { useIsPanelOpen } from './panel-opening';
import { ReferenceButtons, SidePanel, useWantsInspector } from './side-panel';
import { LockedCanvas } from './viewer-locks';

interface WorkbenchViewProps {
  course: LessonTitle[];
  header: ReactNode;
  notice: ReactNode;
  /** Shown beside the tabs until a run starts. */
  offer?: ReactNode;
  /** A lesson's panel, and the column that holds it where there is room beside the canvas. */
  lesson?: { panel: ReactNode; Column: ComponentType<{ withInspector: boolean; children: ReactNode }> };
  /** Rendered on top of the canvas. */
  overlay?: ReactNode;
  /** The lesson's page needs no drawing tools, so an embed hides the palette, and a phone also hides Send. */
  isReadOnlyPage?: boolean;
}

const EventCaption = lazyComponent(async () => (await import('./projector-view')).EventCaption);
const ProjectorHeader = lazyComponent(async () => (await import('./projector-view')).ProjectorHeader);
const Broadcaster = lazyComponent(
  async () => (await import('@/components/features/classroom/broadcaster')).default,
  { rare: true },
);

/** Fits the drawing again when the layout of the page changes, after the canvas has its new size. */
function useRefit(layoutKey: string): void {
  const workbench = useWorkbench();
  const last = useRef(layoutKey);
  useEffect(() => {
    if (last.current !== layoutKey && nodeBoxes(workbench).size > 0)
      requestAnimationFrame(() => requestAnimationFrame(() => fitAll(workbench)));
    last.current = layoutKey;
  }, [workbench, layoutKey]);
}

function CanvasControls(): ReactNode {
  const ids = useMedia(media.phone)
    ? (['fit'] as const)
    : (['zoomOut', 'zoomIn', 'fit', 'hand', 'snap', 'minimap'] as const);
  return ids.map((id) => <CommandButton key={id} id={id} />);
}

/** The canvas and the panels around it, as shared by the editor, a lesson and a viewer. */
export function WorkbenchView({
  course,
  header,
  notice,
  offer,
  lesson,
  overlay,
  isReadOnlyPage,
}: WorkbenchViewProps): ReactNode {
  const workbench = useWorkbench();
  const isActive = useIsActive(workbench);
  const drawingId = useEditor((state) => state.drawingId);
  const panelsHidden = useLayout((state) => state.panelsHidden === true);
  const isEmbedded = useLayout((state) => state.isEmbedded);
  const isResting = useTimeState(({ resting }) => resting);
  const isIdle = useRunStatus(({ phase }) => phase === 'idle');
  const presentation = usePresenter((state) => state.presentation?.id);
  const canSend = useRole(({ viewer }) => viewer?.canSend);
  const isViewer = canSend !== undefined;
  const [isPhone, isWide] = [useMedia(media.phone), useMedia(media.wide)];
  const isDocked = useMedia(media.narrow) && lesson !== undefined;
  const isCompact = isPhone || isDocked;
  const hasSide = !panelsHidden && !isPhone && (!lesson || isWide);
  const wantsSide = useWantsInspector() && hasSide;
  const isSideOpen = useIsPanelOpen(wantsSide, 'right');
  const { available, wanted, height } = useDockTabs(isCompact, isDocked && lesson.panel);
  const wantsDock = wanted !== undefined && !panelsHidden;
  const isDockOpen = useIsPanelOpen(wantsDock, 'bottom');
  const canvasArea = useRef<HTMLDivElement>(null);
  useApplyTheme();
  useEffect(
    () => stopAll(registerWorkbench(workbench), listenForKeys(workbench), trackPointer()),
    [workbench],
  );
  useEffect(() => (isResting ? undefined : workbench.player.play()), [workbench, isResting]);
  useEffect(() => {
    const follow = isEmbedded ? chooseViewBySize : followCanvasSize;
    return canvasArea.current ? follow(workbench, canvasArea.current) : undefined;
  }, [workbench, isEmbedded]);
  useEffect(prefetchOnFirstInput, []);
  useRefit([panelsHidden, isPhone, hasSide, isDocked].join());

  return (
    <div
      id={workbench.id}
      onPointerDownCapture={() => activateWorkbench(workbench)}
      onFocusCapture={() => activateWorkbench(workbench)}
      data-viewer={isViewer || undefined}
      style={{ '--panel-height': height } as CSSProperties}
      className="flex h-dvh flex-col overflow-hidden [--inspector-width:20rem]"
    >
      {panelsHidden ? <ProjectorHeader /> : header}
      {notice}
      {presentation && !isViewer && <Broadcaster id={presentation} />}
      {!isViewer && <RunNotice />}
      {!panelsHidden && isPhone && offer}
      <div className="flex min-h-0 grow">
        {!panelsHidden && !isDocked && lesson && (
          <lesson.Column withInspector={!hasSide}>{lesson.panel}</lesson.Column>
        )}
        <main
          aria-busy={wantsSide !== isSideOpen || wantsDock !== isDockOpen}
          className="flex min-w-0 grow phone:flex-col"
        >
          {!panelsHidden && !isViewer && !((isPhone || isEmbedded) && isReadOnlyPage) && (
            <Palette>{!isPhone && <ReferenceButtons className={paletteTile} side="right" />}</Palette>
          )}
          <div className={clsx('flex min-h-0 min-w-0 grow flex-col', isDockOpen && 'sideways:flex-row')}>
            <div className="flex min-h-0 min-w-0 grow flex-col">
              <div ref={canvasArea} className="relative flex min-h-0 grow">
                <div
                  data-remaining-area
                  className={clsx(
                    'invisible absolute inset-0',
                    hasSide && !isSideOpen && 'right-(--inspector-width)',
                    !panelsHidden && !isCompact && !isDockOpen && 'bottom-(--panel-height)',
                  )}
                />
                <ReactFlowProvider key={drawingId}>
                  <LockedCanvas>
                    {drawingId && <Canvas Controls={isEmbedded ? EmbedControls : CanvasControls} />}
                  </LockedCanvas>
                </ReactFlowProvider>
                {overlay}
                {isActive && <Toasts />}
              </div>
              {panelsHidden && <EventCaption />}
              {(panelsHidden || isCompact) && (
                <Timeline className="min-h-10 shrink-0 flex-wrap border-t border-line px-2.5">
                  {isPhone && !isReadOnlyPage && canSend !== false && (
                    <Button
                      tone="primary"
                      className="my-1 ml-auto px-5"
                      onClick={() => commands.send.run(workbench)}
                    >
                      Send
                    </Button>
                  )}
                </Timeline>
              )}
            </div>
            {!panelsHidden && (
              <Dock tabs={available} open={isDockOpen ? wanted : undefined} isCompact={isCompact}>
                <Timeline
                  className={clsx(
                    'h-8.5 grow before:mr-1 before:h-4 before:border-l before:border-edge',
                    !isIdle && 'basis-96',
                  )}
                />
                {isIdle && !isSideOpen && offer}
              </Dock>
            )}
          </div>
        </main>
        {isSideOpen && <SidePanel />}
      </div>
      <Dialogs course={course} />
      {!isResting && <Announcer />}
    </div>
  );
}
