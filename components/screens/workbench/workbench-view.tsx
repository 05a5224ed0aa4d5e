import { ReactFlowProvider } from '@xyflow/react';
import { useEffect, useRef, type ReactNode } from 'react';
import { Canvas } from '@/components/features/canvas/canvas';
import { Palette } from '@/components/features/canvas/palette';
import { nodeBoxes } from '@/components/features/canvas/view/canvas-store';
import { fitAll } from '@/components/features/canvas/view/viewport';
import { usePresenter } from '@/components/features/classroom/presenter-store';
import { CommandButton } from '@/components/features/commands/command-controls';
import { commands } from '@/components/features/commands/commands';
import { listenForKeys } from '@/components/features/commands/keyboard';
import { Announcer } from '@/components/features/events/announcer';
import { Inspector } from '@/components/features/inspector/inspector';
import { RunNotice } from '@/components/features/run/run-notices';
import { Timeline } from '@/components/features/timeline/timeline';
import { activateWorkbench, registerWorkbench, useIsActive } from '@/components/state/active-workbench';
import { useEditor, useLayout, useRole, useWorkbench } from '@/components/state/hooks';
import { useApplyTheme } from '@/components/state/preferences';
import { stopAll } from '@/components/ui/browser';
import { Button } from '@/components/ui/button';
import { lazyComponent, prefetchOnFirstInput } from '@/components/ui/lazy';
import { media, useMedia } from '@/components/ui/media';
import { Toasts } from '@/components/ui/toaster';
import type { CourseEntry } from '@/lib/lessons/catalogue';
import { Dialogs } from './dialogs';
import { Dock } from './dock';
import { LessonColumn } from './lesson-column';
import { LockedCanvas, LockedInspector } from './viewer-locks';

interface WorkbenchViewProps {
  course: CourseEntry[];
  header: ReactNode;
  notice: ReactNode;
  /** Shown above the inspector while nothing is selected. */
  offer?: ReactNode;
  lesson?: ReactNode;
  /** Rendered on top of the canvas. */
  overlay?: ReactNode;
  /** The lesson's page needs no drawing tools, so a phone hides the palette and Send. */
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

function SidePanel({ offer }: Pick<WorkbenchViewProps, 'offer'>): ReactNode {
  const hasSelection = useEditor(({ selection }) => selection.length > 0);
  return (
    <div className="flex w-80 shrink-0 flex-col border-l border-line max-lg:w-64">
      {!hasSelection && offer}
      <LockedInspector>
        <Inspector className="min-h-0 grow" />
      </LockedInspector>
    </div>
  );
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
  const tallPanel = useLayout((state) => state.tallPanel === true);
  const presentation = usePresenter((state) => state.presentation?.id);
  const canSend = useRole(({ viewer }) => viewer?.canSend);
  const isViewer = canSend !== undefined;
  const [isPhone, isWide] = [useMedia(media.phone), useMedia(media.wide)];
  const isDocked = useMedia(media.narrow) && lesson !== undefined;
  const hasSide = !isPhone && (!lesson || isWide);
  useApplyTheme();
  useEffect(
    () => stopAll(registerWorkbench(workbench), listenForKeys(workbench), workbench.player.play()),
    [workbench],
  );
  useEffect(prefetchOnFirstInput, []);
  useRefit([panelsHidden, tallPanel, isPhone, hasSide, isDocked].join());

  return (
    <div
      id={workbench.id}
      onPointerDownCapture={() => activateWorkbench(workbench)}
      onFocusCapture={() => activateWorkbench(workbench)}
      data-viewer={isViewer || undefined}
      className="flex h-dvh flex-col overflow-hidden"
    >
      {panelsHidden ? <ProjectorHeader /> : header}
      {notice}
      {presentation && !isViewer && <Broadcaster id={presentation} />}
      {!isViewer && <RunNotice urgentOnly={panelsHidden || lesson !== undefined} />}
      {!panelsHidden && isPhone && offer}
      <div className="flex min-h-0 grow">
        {!panelsHidden && !isDocked && lesson && (
          <LessonColumn withInspector={!hasSide}>{lesson}</LessonColumn>
        )}
        <main className="flex min-w-0 grow flex-col sideways:flex-row">
          <div className="flex min-h-0 min-w-0 grow flex-col">
            <div className="relative flex min-h-0 grow phone:flex-col">
              {!panelsHidden && !isViewer && !(isPhone && isReadOnlyPage) && <Palette />}
              <ReactFlowProvider key={drawingId}>
                <LockedCanvas>{drawingId && <Canvas Controls={CanvasControls} />}</LockedCanvas>
              </ReactFlowProvider>
              {overlay}
              {isActive && <Toasts />}
            </div>
            {panelsHidden && <EventCaption />}
            <Timeline>
              {isPhone && !isReadOnlyPage && canSend !== false && (
                <Button tone="primary" className="my-1 px-5" onClick={() => commands.send.run(workbench)}>
                  Send
                </Button>
              )}
            </Timeline>
          </div>
          {!panelsHidden && <Dock isPhone={isPhone || isDocked} lesson={isDocked && lesson} />}
        </main>
        {!panelsHidden && hasSide && <SidePanel offer={offer} />}
      </div>
      <Dialogs course={course} />
      <Announcer />
    </div>
  );
}
