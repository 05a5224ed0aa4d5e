import { ReactFlowProvider } from '@xyflow/react';
import { useEffect, useRef, type ReactNode } from 'react';
import type { BrokerSummary } from '@/lib/host/run-host';
import type { Entry } from '@/lib/lessons/catalogue';
import { Canvas } from '../canvas/canvas';
import { Palette } from '../canvas/palette';
import { boxes, fitAll } from '../canvas/scene';
import { LockedCanvas, LockedInspector } from '../classroom/locked';
import { usePresenter } from '../classroom/presenter-store';
import { commands } from '../commands/commands';
import { listenForKeys } from '../commands/keys';
import { useEditor } from '../editor/store';
import { Announcer } from '../events/announcer';
import { Inspector } from '../inspector/inspector';
import { LessonColumn } from '../lessons/column';
import { player } from '../run/player';
import { keepRunInStep } from '../run/session';
import { useSession } from '../run/status';
import { Timeline } from '../timeline/timeline';
import { stopAll } from '../ui/browser';
import { Button } from '../ui/button';
import { media, useMedia } from '../ui/media';
import { fetchAhead, onDemand } from '../ui/on-demand';
import { useRole } from '../ui/role';
import { Toasts } from '../ui/toaster';
import { showDialog, useArrangement, useChosenTheme } from '../ui/view';
import { Dock } from './dock';
import { RunNotice } from './notices';

interface WorkbenchProps {
  course: Entry[];
  header: ReactNode;
  notice: ReactNode;
  /** Shown above the inspector while nothing is selected. */
  offer?: ReactNode;
  lesson?: ReactNode;
  /** Rendered on top of the canvas. */
  overlay?: ReactNode;
  /** The lesson's page needs no drawing tools, so a phone hides the palette and Send. */
  forReading?: boolean;
}

/** Close a dialog whose code fails to load, because it would otherwise capture the keyboard. */
const asDialog = { onFailure: () => showDialog(undefined) };
const rareDialog = { ...asDialog, rare: true };

const CommandPicker = onDemand(async () => (await import('../commands/pickers')).CommandPicker, asDialog);
const ConnectPicker = onDemand(async () => (await import('../commands/pickers')).ConnectPicker, asDialog);
const SearchPicker = onDemand(async () => (await import('../commands/pickers')).SearchPicker, asDialog);
const Shortcuts = onDemand(async () => (await import('../commands/shortcuts')).Shortcuts, asDialog);
const Library = onDemand(async () => (await import('../drawings/library')).Library, asDialog);
const Share = onDemand(async () => (await import('../drawings/share')).Share, asDialog);
const LossDialog = onDemand(async () => (await import('../run/loss-dialog')).LossDialog);
const Caption = onDemand(async () => (await import('./presentation')).Caption);
const PresentationTitle = onDemand(async () => (await import('./presentation')).PresentationTitle);
const ImportDialog = onDemand(async () => (await import('../import/dialog')).default, rareDialog);
const ExportDialog = onDemand(async () => (await import('../export/code')).default, rareDialog);
const DeployDialog = onDemand(async () => (await import('../deploy/dialog')).default, rareDialog);
const AppDialog = onDemand(async () => (await import('../outside/dialog')).default, rareDialog);
const PresentDialog = onDemand(async () => (await import('../classroom/dialog')).default, rareDialog);
const OnAir = onDemand(async () => (await import('../classroom/on-air')).default, { rare: true });

const dialogs = {
  search: <SearchPicker />,
  connect: <ConnectPicker />,
  shortcuts: <Shortcuts />,
  drawings: <Library />,
  share: <Share />,
  present: <PresentDialog />,
  import: <ImportDialog />,
  export: <ExportDialog />,
  deploy: <DeployDialog />,
  app: <AppDialog />,
};

function Dialogs({ course }: { course: Entry[] }): ReactNode {
  const dialog = useArrangement((state) => state.dialog);
  const isAsking = useSession(({ question }) => question !== undefined);

  return (
    <>
      {dialog === 'commands' ? <CommandPicker course={course} /> : dialog && dialogs[dialog]}
      {isAsking && <LossDialog />}
    </>
  );
}

/** Fits the drawing again when the layout of the page changes, after the canvas has its new size. */
function useRefit(arrangement: string): void {
  const last = useRef(arrangement);
  useEffect(() => {
    if (last.current !== arrangement && boxes().size > 0)
      requestAnimationFrame(() => requestAnimationFrame(fitAll));
    last.current = arrangement;
  }, [arrangement]);
}

function Side({ offer }: Pick<WorkbenchProps, 'offer'>): ReactNode {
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
export function keepWorking(brokers: BrokerSummary[]): () => void {
  return stopAll(keepRunInStep(brokers), listenForKeys(), player.play());
}

/** The canvas and the panels around it, as shared by the editor, a lesson and a viewer. */
export function Workbench({
  course,
  header,
  notice,
  offer,
  lesson,
  overlay,
  forReading,
}: WorkbenchProps): ReactNode {
  const drawing = useEditor((state) => state.drawing);
  const presenting = useArrangement((state) => state.presenting === true);
  const tallPanel = useArrangement((state) => state.tallPanel === true);
  const presentation = usePresenter((state) => state.presentation?.id);
  const canSend = useRole(({ viewer }) => viewer?.canSend);
  const isViewer = canSend !== undefined;
  const [isPhone, isWide] = [useMedia(media.phone), useMedia(media.wide)];
  const isDocked = useMedia(media.narrow) && lesson !== undefined;
  const hasSide = !isPhone && (!lesson || isWide);
  useChosenTheme();
  useEffect(fetchAhead, []);
  useRefit([presenting, tallPanel, isPhone, hasSide, isDocked].join());

  return (
    <div data-viewer={isViewer || undefined} className="flex h-dvh flex-col overflow-hidden">
      {presenting ? <PresentationTitle /> : header}
      {notice}
      {presentation && !isViewer && <OnAir id={presentation} />}
      {!isViewer && <RunNotice urgentOnly={presenting || lesson !== undefined} />}
      {!presenting && isPhone && offer}
      <div className="flex min-h-0 grow">
        {!presenting && !isDocked && lesson && <LessonColumn withInspector={!hasSide}>{lesson}</LessonColumn>}
        <main className="flex min-w-0 grow flex-col sideways:flex-row">
          <div className="flex min-h-0 min-w-0 grow flex-col">
            <div className="relative flex min-h-0 grow phone:flex-col">
              {!presenting && !isViewer && !(isPhone && forReading) && <Palette />}
              <ReactFlowProvider key={drawing}>
                <LockedCanvas>{drawing && <Canvas />}</LockedCanvas>
              </ReactFlowProvider>
              {overlay}
              <Toasts />
            </div>
            {presenting && <Caption />}
            <Timeline>
              {isPhone && !forReading && canSend !== false && (
                <Button tone="primary" className="my-1 px-5" onClick={commands.send.run}>
                  Send
                </Button>
              )}
            </Timeline>
          </div>
          {!presenting && <Dock isPhone={isPhone || isDocked} lesson={isDocked && lesson} />}
        </main>
        {!presenting && hasSide && <Side offer={offer} />}
      </div>
      <Dialogs course={course} />
      <Announcer />
    </div>
  );
}
