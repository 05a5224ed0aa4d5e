import clsx from 'clsx';
import { ChevronsDown, ChevronsUp } from 'lucide-react';
import { useEffect, type ReactNode } from 'react';
import { reveal } from '@/components/features/canvas/view/viewport';
import { CommandButton } from '@/components/features/commands/command-controls';
import { EventFilters } from '@/components/features/events/event-filters';
import { EventsPanel } from '@/components/features/events/events-panel';
import { Inspector } from '@/components/features/inspector/inspector';
import { SeverityIcon } from '@/components/features/problems/problem-badge';
import { useProblems } from '@/components/features/problems/use-problems';
import { useIsViewer, useLayout, useWorkbench } from '@/components/state/hooks';
import type { Panel } from '@/components/state/layout';
import { IconButton } from '@/components/ui/button';
import { lazyComponent } from '@/components/ui/lazy';
import { EmptyState } from '@/components/ui/prose';
import { TabList, TabPanel } from '@/components/ui/tabs';
import { LockedInspector, LockedPanel } from './viewer-locks';

const fallbacks = {
  placeholder: <EmptyState>Loading…</EmptyState>,
  renderFailure: (retry: () => void): ReactNode => (
    <EmptyState>
      This panel could not be fetched.{' '}
      <button className="cursor-pointer underline" onClick={retry}>
        Try again
      </button>
    </EmptyState>
  ),
};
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

const panels: { id: Panel; title: ReactNode; content: ReactNode; tools?: ReactNode; isTall?: boolean }[] = [
  {
    id: 'details',
    title: 'Details',
    content: (
      <LockedInspector>
        <Inspector className="pt-2" />
      </LockedInspector>
    ),
  },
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

/** The tabbed panels under the canvas. On a phone, the inspector and the lesson are panels too. */
export function Dock({ isPhone, lesson }: { isPhone: boolean; lesson?: ReactNode }): ReactNode {
  const workbench = useWorkbench();
  const { panel, tallPanel } = useLayout();
  const isViewer = useIsViewer();
  const available = panels.slice(isPhone ? 0 : 1).filter(({ id }) => !isViewer || viewerPanels.includes(id));
  if (lesson) available.unshift({ id: 'lesson', title: 'Lesson', content: lesson });
  const open = available.find(({ id }) => id === panel) ?? available[0];

  // Show the Problems panel while errors block the drawing. The Text panel marks the errors itself.
  useEffect(
    () =>
      workbench.run.subscribe(({ blockedByErrors }, before) => {
        if (blockedByErrors !== before.blockedByErrors && workbench.layout.getState().panel !== 'text')
          workbench.layout.setState({ panel: blockedByErrors ? 'problems' : undefined });
      }),
    [workbench],
  );

  return (
    <div
      className={clsx(
        'relative flex shrink-0 flex-col border-t border-line sideways:h-auto sideways:w-[min(23rem,45%)] sideways:border-t-0 sideways:border-l',
        tallPanel || lesson
          ? 'h-[50dvh]'
          : open?.isTall
            ? 'h-[34dvh] desk:h-[clamp(13rem,26dvh,20rem)]'
            : 'h-[34dvh] desk:h-[clamp(9.5rem,21dvh,15rem)]',
      )}
    >
      <div className="flex shrink-0 flex-wrap items-center justify-between gap-x-3 px-3.5 desk:pr-10">
        <TabList
          idPrefix={workbench.id}
          label="Panels"
          tabs={available}
          open={open?.id}
          onOpen={(id) => workbench.layout.setState({ panel: id })}
        />
        {!(isViewer && open?.id === 'connections') && open?.tools}
        <IconButton
          label={tallPanel ? 'Make the panel smaller' : 'Make the panel taller'}
          icon={tallPanel ? ChevronsDown : ChevronsUp}
          className="absolute top-1 right-2 phone:hidden"
          onClick={() => workbench.layout.setState({ tallPanel: !tallPanel })}
        />
      </div>
      {open && (
        <TabPanel idPrefix={workbench.id} key={open.id} id={open.id}>
          {open.content}
        </TabPanel>
      )}
    </div>
  );
}
