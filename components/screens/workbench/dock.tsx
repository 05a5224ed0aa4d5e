import clsx from 'clsx';
import { ChevronsDown, ChevronsUp, X } from 'lucide-react';
import { useEffect, type ReactNode } from 'react';
import { reveal } from '@/components/features/canvas/view/viewport';
import { CommandButton } from '@/components/features/commands/command-controls';
import { SeverityIcon } from '@/components/features/problems/problem-badge';
import { useProblems } from '@/components/features/problems/use-problems';
import { useEditor, useIsViewer, useLayout, useRunStatus, useWorkbench } from '@/components/state/hooks';
import type { Panel } from '@/components/state/layout';
import { IconButton } from '@/components/ui/button';
import { lazyComponent } from '@/components/ui/lazy';
import { TabList, TabPanel } from '@/components/ui/tabs';
import { loadingFallbacks as fallbacks } from './loading-fallbacks';
import { Inspector } from './side-panel';
import { LockedPanel } from './viewer-locks';

const EventsPanel = lazyComponent(
  async () => (await import('@/components/features/events/events-panel')).EventsPanel,
  fallbacks,
);
const EventFilters = lazyComponent(
  async () => (await import('@/components/features/events/event-filters')).EventFilters,
);
const ProblemsPanel = lazyComponent(
  async () => (await import('@/components/features/problems/problems-panel')).ProblemsPanel,
  fallbacks,
);
const Connections = lazyComponent(
  async () => (await import('@/components/features/connections/connections-panel')).ConnectionsPanel,
  fallbacks,
);
const RestartControl = lazyComponent(
  async () => (await import('@/components/features/connections/fault-buttons')).RestartBrokerButton,
);
const Script = lazyComponent(
  async () => (await import('@/components/features/script/script-panel')).ScriptPanel,
  fallbacks,
);
const ScriptTools = lazyComponent(
  async () => (await import('@/components/features/script/script-panel')).ScriptTools,
);
const Charts = lazyComponent(
  async () => (await import('@/components/features/timeline/charts-panel')).default,
  {
    ...fallbacks,
    rare: true,
  },
);
const Text = lazyComponent(async () => (await import('@/components/features/text/text-panel')).default, {
  ...fallbacks,
  rare: true,
});

function ProblemCount(): ReactNode {
  const problems = useProblems();
  return (
    <>
      <span className="font-normal text-muted">{problems.length}</span>
      {problems[0] && <SeverityIcon severity={problems[0].severity} />}
    </>
  );
}

function ProblemsTab(): ReactNode {
  const workbench = useWorkbench();
  return <ProblemsPanel onReveal={(selection, nodes) => reveal(workbench, selection, nodes)} />;
}

interface DockTab {
  id: Panel;
  title: ReactNode;
  content: ReactNode;
  tools?: ReactNode;
  isTall?: boolean;
}

const panels: DockTab[] = [
  { id: 'details', title: 'Details', content: <Inspector className="pt-2" /> },
  { id: 'events', title: 'Events', content: <EventsPanel />, tools: <EventFilters /> },
  { id: 'charts', title: 'Charts', content: <Charts />, isTall: true },
  {
    id: 'problems',
    title: (
      <>
        Problems <ProblemCount />
      </>
    ),
    content: <ProblemsTab />,
  },
  {
    id: 'connections',
    title: 'Connections',
    content: (
      <LockedPanel>
        <Connections />
      </LockedPanel>
    ),
    tools: <RestartControl />,
  },
  {
    id: 'script',
    title: 'Script',
    content: <Script />,
    tools: (
      <ScriptTools
        recordButton={<CommandButton id="record" labelled />}
        playButton={<CommandButton id="playScript" labelled />}
      />
    ),
  },
  { id: 'text', title: 'Text', content: <Text />, isTall: true },
];

const viewerPanels: Panel[] = ['details', 'events', 'charts', 'connections'];

interface DockTabs {
  available: DockTab[];
  /** The tab that should be open. */
  wanted?: DockTab;
  /** The height of the open panel or, while none is open, of the panel that a run would open. */
  height: string;
}

/**
 * Decides which tabs there are, and which is open. On a phone or beside a narrow lesson (`isCompact`), the inspector
 * and the lesson are tabs too, and the first tab is open by default.
 */
export function useDockTabs(isCompact: boolean, lesson?: ReactNode): DockTabs {
  const workbench = useWorkbench();
  const panel = useLayout((state) => state.panel);
  const runPanel = useLayout((state) => state.runPanel ?? 'events');
  const isClosed = useLayout((state) => state.panelClosed === true && !lesson);
  const isTall = useLayout((state) => state.tallPanel === true);
  const isBlocked = useRunStatus(({ blockedByErrors }) => blockedByErrors);
  const hasRun = useRunStatus(({ phase }) => phase !== 'idle');
  const hasSelection = useEditor(({ selection }) => selection.length > 0);
  const isViewer = useIsViewer();

  // Errors that block the drawing replace the panel that was asked for. The Text panel marks the errors itself.
  useEffect(
    () =>
      workbench.run.subscribe(({ blockedByErrors }, before) => {
        const { panel: open, panelClosed } = workbench.layout.getState();
        if (blockedByErrors !== before.blockedByErrors && open !== 'text' && !panelClosed)
          workbench.layout.setState({ panel: undefined });
      }),
    [workbench],
  );

  const available = panels
    .slice(isCompact ? 0 : 1)
    .filter(({ id }) => !isViewer || viewerPanels.includes(id));
  if (lesson) available.unshift({ id: 'lesson', title: 'Lesson', content: lesson });
  const find = (wantedId?: Panel): DockTab | undefined => available.find(({ id }) => id === wantedId);
  const usual = isCompact ? available[0] : hasRun ? find(runPanel) : undefined;
  const unasked = isBlocked ? find('problems') : usual;
  // A selection opens the inspector even on a phone whose panel the user has closed.
  const wanted = find(panel) ?? (isClosed ? find(hasSelection ? 'details' : undefined) : unasked);
  const deskHeight = (wanted ?? find(runPanel))?.isTall
    ? 'clamp(12rem,26dvh,20rem)'
    : 'clamp(9rem,20dvh,15rem)';
  const lessonHeight = workbench.layout.getState().isEmbedded ? '40dvh' : '45dvh';
  return {
    available,
    wanted,
    height: lesson ? lessonHeight : isTall ? '45dvh' : isCompact ? '29dvh' : deskHeight,
  };
}

interface DockProps {
  tabs: DockTab[];
  open?: DockTab;
  isCompact: boolean;
  /** Shown in the strip, beside the tabs. */
  children: ReactNode;
}

/** The strip of tabs under the canvas, and the open panel. The panel opens above the strip, so the tabs never move. */
export function Dock({ tabs, open, isCompact, children }: DockProps): ReactNode {
  const workbench = useWorkbench();
  const isTall = useLayout((state) => state.tallPanel);
  const tools = !(useIsViewer() && open?.id === 'connections') && open?.tools;
  const close = (): void => {
    if (isCompact) workbench.editor.select([]);
    workbench.layout.setState({ panel: undefined, panelClosed: true });
    document.getElementById(`${workbench.id}-tab-${open?.id}`)?.focus();
  };
  const closeButton = open && tabs[0]?.id !== 'lesson' && (
    <IconButton label="Close the panel" icon={X} onClick={close} />
  );
  return (
    <div
      className={clsx(
        'flex shrink-0',
        isCompact ? 'flex-col' : 'flex-col-reverse',
        open && 'border-line sideways:w-[min(23rem,45%)] sideways:border-l',
      )}
    >
      <div
        className={clsx(
          'flex shrink-0 items-center gap-x-3 border-t border-line pr-2 pl-3.5',
          isCompact ? 'justify-between' : 'flex-wrap',
        )}
      >
        <TabList
          idPrefix={workbench.id}
          label="Panels"
          tabs={tabs}
          open={open?.id}
          onOpen={(id) => workbench.layout.setState({ panel: id, panelClosed: false })}
        />
        {isCompact ? closeButton : children}
      </div>
      {open && (
        <div
          className={clsx(
            'flex h-(--panel-height) min-h-0 flex-col sideways:grow',
            !isCompact && 'border-t border-line',
          )}
        >
          <div className="@container flex shrink-0 items-center gap-1 pt-1 pr-2 pl-3.5 empty:hidden">
            {!isCompact && <h2 className="heading mr-auto @max-xl:sr-only">{open.id}</h2>}
            {tools && <div className="flex min-w-0 flex-wrap">{tools}</div>}
            {!isCompact && (
              <>
                <IconButton
                  label={isTall ? 'Make the panel smaller' : 'Make the panel taller'}
                  icon={isTall ? ChevronsDown : ChevronsUp}
                  className="ml-3 @max-xl:ml-auto"
                  onClick={() => workbench.layout.setState({ tallPanel: !isTall })}
                />
                {closeButton}
              </>
            )}
          </div>
          <TabPanel idPrefix={workbench.id} key={open.id} id={open.id}>
            {open.content}
          </TabPanel>
        </div>
      )}
    </div>
  );
}
