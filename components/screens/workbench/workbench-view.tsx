import { ReactFlowProvider } from '@xyflow/react';
import { useEffect, useRef, type ReactNode } from 'react';
import { Canvas } from '@/components/features/canvas/canvas';
import { Palette } from '@/components/features/canvas/palette';
import { nodeBoxes, fitAll } from '@/components/features/canvas/view/canvas-store';
import { usePresenter } from '@/components/features/classroom/presenter-store';
import { commands } from '@/components/features/commands/commands';
import { listenForKeys } from '@/components/features/commands/keyboard';
import { Announcer } from '@/components/features/events/announcer';
import { Inspector } from '@/components/features/inspector/inspector';
import { RunNotice } from '@/components/features/run/run-notices';
import { Timeline } from '@/components/features/timeline/timeline';
import { useEditor } from '@/components/state/editor/editor';
import { showDialog, useLayout, useApplyTheme } from '@/components/state/layout';
import { player } from '@/components/state/playback/player';
import { useRole } from '@/components/state/role';
import { startRunSync } from '@/components/state/run/run-controls';
import { useRunStatus } from '@/components/state/run/run-status';
import { stopAll } from '@/components/ui/browser';
import { Button } from '@/components/ui/button';
import { prefetchOnFirstInput, lazyComponent } from '@/components/ui/lazy';
import { media, useMedia } from '@/components/ui/media';
import { Toasts } from '@/components/ui/toaster';
import type { BrokerSummary } from '@/lib/host/run-host';
import type { CourseEntry } from '@/lib/lessons/catalogue';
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

/** Close a dialog whose code fails to load, because it would otherwise capture the keyboard. */
const dialogOptions = { onFailure: () => showDialog(undefined) };
const rareDialogOptions = { ...dialogOptions, rare: true };

const CommandPicker = lazyComponent(
  async () => (await import('@/components/features/commands/pickers')).CommandPicker,
  dialogOptions,
);
const ConnectPicker = lazyComponent(
  async () => (await import('@/components/features/commands/pickers')).ConnectPicker,
  dialogOptions,
);
const SearchPicker = lazyComponent(
  async () => (await import('@/components/features/commands/pickers')).SearchPicker,
  dialogOptions,
);
const ShortcutsDialog = lazyComponent(
  async () => (await import('@/components/features/commands/shortcuts-dialog')).ShortcutsDialog,
  dialogOptions,
);
const DrawingsDialog = lazyComponent(
  async () => (await import('@/components/features/drawings/drawings-dialog')).DrawingsDialog,
  dialogOptions,
);
const ShareDialog = lazyComponent(
  async () => (await import('@/components/features/drawings/share-dialog')).ShareDialog,
  dialogOptions,
);
const LossDialog = lazyComponent(
  async () => (await import('@/components/features/run/loss-dialog')).LossDialog,
);
const EventCaption = lazyComponent(async () => (await import('./projector-view')).EventCaption);
const ProjectorHeader = lazyComponent(async () => (await import('./projector-view')).ProjectorHeader);
const ImportDialog = lazyComponent(
  async () => (await import('@/components/features/import/import-dialog')).default,
  rareDialogOptions,
);
const ExportDialog = lazyComponent(
  async () => (await import('@/components/features/export/export-dialog')).default,
  rareDialogOptions,
);
const DeployDialog = lazyComponent(
  async () => (await import('@/components/features/deploy/deploy-dialog')).default,
  rareDialogOptions,
);
const AppDialog = lazyComponent(
  async () => (await import('@/components/features/external-apps/connect-app-dialog')).default,
  rareDialogOptions,
);
const PresentDialog = lazyComponent(
  async () => (await import('@/components/features/classroom/present-dialog')).default,
  rareDialogOptions,
);
const Broadcaster = lazyComponent(
  async () => (await import('@/components/features/classroom/broadcaster')).default,
  { rare: true },
);

const dialogs = {
  search: <SearchPicker />,
  connect: <ConnectPicker />,
  shortcuts: <ShortcutsDialog />,
  drawings: <DrawingsDialog />,
  share: <ShareDialog />,
  present: <PresentDialog />,
  import: <ImportDialog />,
  export: <ExportDialog />,
  deploy: <DeployDialog />,
  app: <AppDialog />,
};

function Dialogs({ course }: { course: CourseEntry[] }): ReactNode {
  const dialog = useLayout((state) => state.dialog);
  const isAsking = useRunStatus(({ question }) => question !== undefined);

  return (
    <>
      {dialog === 'commands' ? <CommandPicker course={course} /> : dialog && dialogs[dialog]}
      {isAsking && <LossDialog />}
    </>
  );
}

/** Fits the drawing again when the layout of the page changes, after the canvas has its new size. */
function useRefit(layoutKey: string): void {
  const last = useRef(layoutKey);
  useEffect(() => {
    if (last.current !== layoutKey && nodeBoxes().size > 0)
      requestAnimationFrame(() => requestAnimationFrame(fitAll));
    last.current = layoutKey;
  }, [layoutKey]);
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

/** Starts the run's sync, the shortcuts and the player, and returns a function that stops them. */
export function startWorkbench(brokers: BrokerSummary[]): () => void {
  return stopAll(startRunSync(brokers), listenForKeys(), player.play());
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
  const drawing = useEditor((state) => state.drawingId);
  const presenting = useLayout((state) => state.panelsHidden === true);
  const tallPanel = useLayout((state) => state.tallPanel === true);
  const presentation = usePresenter((state) => state.presentation?.id);
  const canSend = useRole(({ viewer }) => viewer?.canSend);
  const isViewer = canSend !== undefined;
  const [isPhone, isWide] = [useMedia(media.phone), useMedia(media.wide)];
  const isDocked = useMedia(media.narrow) && lesson !== undefined;
  const hasSide = !isPhone && (!lesson || isWide);
  useApplyTheme();
  useEffect(prefetchOnFirstInput, []);
  useRefit([presenting, tallPanel, isPhone, hasSide, isDocked].join());

  return (
    <div data-viewer={isViewer || undefined} className="flex h-dvh flex-col overflow-hidden">
      {presenting ? <ProjectorHeader /> : header}
      {notice}
      {presentation && !isViewer && <Broadcaster id={presentation} />}
      {!isViewer && <RunNotice urgentOnly={presenting || lesson !== undefined} />}
      {!presenting && isPhone && offer}
      <div className="flex min-h-0 grow">
        {!presenting && !isDocked && lesson && <LessonColumn withInspector={!hasSide}>{lesson}</LessonColumn>}
        <main className="flex min-w-0 grow flex-col sideways:flex-row">
          <div className="flex min-h-0 min-w-0 grow flex-col">
            <div className="relative flex min-h-0 grow phone:flex-col">
              {!presenting && !isViewer && !(isPhone && isReadOnlyPage) && <Palette />}
              <ReactFlowProvider key={drawing}>
                <LockedCanvas>{drawing && <Canvas />}</LockedCanvas>
              </ReactFlowProvider>
              {overlay}
              <Toasts />
            </div>
            {presenting && <EventCaption />}
            <Timeline>
              {isPhone && !isReadOnlyPage && canSend !== false && (
                <Button tone="primary" className="my-1 px-5" onClick={commands.send.run}>
                  Send
                </Button>
              )}
            </Timeline>
          </div>
          {!presenting && <Dock isPhone={isPhone || isDocked} lesson={isDocked && lesson} />}
        </main>
        {!presenting && hasSide && <SidePanel offer={offer} />}
      </div>
      <Dialogs course={course} />
      <Announcer />
    </div>
  );
}
