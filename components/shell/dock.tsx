import clsx from 'clsx';
import { ChevronsDown, ChevronsUp } from 'lucide-react';
import { useEffect, type ReactNode } from 'react';
import { LockedInspector, LockedPanel } from '../classroom/locked';
import { Events } from '../events/events';
import { Filters } from '../events/filters';
import { Inspector } from '../inspector/inspector';
import { SeverityIcon } from '../problems/badge';
import { useProblems } from '../problems/problems';
import { useSession } from '../run/status';
import { IconButton } from '../ui/button';
import { onDemand } from '../ui/on-demand';
import { Empty } from '../ui/prose';
import { useIsViewer } from '../ui/role';
import { TabList, TabPanel } from '../ui/tabs';
import { useArrangement, type Panel } from '../ui/view';

const standins = {
  meanwhile: <Empty>Loading…</Empty>,
  instead: (retry: () => void): ReactNode => (
    <Empty>
      This panel could not be fetched.{' '}
      <button className="cursor-pointer underline" onClick={retry}>
        Try again
      </button>
    </Empty>
  ),
};
const Problems = onDemand(async () => (await import('../problems/panel')).Problems, standins);
const Connections = onDemand(async () => (await import('../connections/panel')).Connections, standins);
const RestartControl = onDemand(async () => (await import('../connections/controls')).RestartControl);
const Script = onDemand(async () => (await import('../script/panel')).Script, standins);
const ScriptTools = onDemand(async () => (await import('../script/panel')).ScriptTools);
const Charts = onDemand(async () => (await import('../timeline/charts')).default, {
  ...standins,
  rare: true,
});
const Text = onDemand(async () => (await import('../text/panel')).default, { ...standins, rare: true });

function ProblemCount(): ReactNode {
  const problems = useProblems();
  return (
    <>
      <span className="font-normal text-muted">{problems.length}</span>
      {problems[0] && <SeverityIcon severity={problems[0].severity} />}
    </>
  );
}

const panels: { id: Panel; title: ReactNode; content: ReactNode; tools?: ReactNode; roomy?: boolean }[] = [
  {
    id: 'details',
    title: 'Details',
    content: (
      <LockedInspector>
        <Inspector className="pt-2" />
      </LockedInspector>
    ),
  },
  { id: 'events', title: 'Events', content: <Events />, tools: <Filters /> },
  { id: 'charts', title: 'Charts', content: <Charts />, roomy: true },
  {
    id: 'problems',
    title: (
      <>
        Problems <ProblemCount />
      </>
    ),
    content: <Problems />,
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
  { id: 'script', title: 'Script', content: <Script />, tools: <ScriptTools /> },
  { id: 'text', title: 'Text', content: <Text />, roomy: true },
];

const forViewers: Panel[] = ['details', 'events', 'charts', 'connections'];

/** The tabbed panels under the canvas. On a phone, the inspector and the lesson are panels too. */
export function Dock({ isPhone, lesson }: { isPhone: boolean; lesson?: ReactNode }): ReactNode {
  const { panel, tallPanel } = useArrangement();
  const isViewer = useIsViewer();
  const offered = panels.slice(isPhone ? 0 : 1).filter(({ id }) => !isViewer || forViewers.includes(id));
  if (lesson) offered.unshift({ id: 'lesson', title: 'Lesson', content: lesson });
  const open = offered.find(({ id }) => id === panel) ?? offered[0];

  // Show the Problems panel while errors block the drawing. The Text panel marks the errors itself.
  useEffect(
    () =>
      useSession.subscribe(({ heldBack }, before) => {
        if (heldBack !== before.heldBack && useArrangement.getState().panel !== 'text')
          useArrangement.setState({ panel: heldBack ? 'problems' : undefined });
      }),
    [],
  );

  return (
    <div
      className={clsx(
        'relative flex shrink-0 flex-col border-t border-line sideways:h-auto sideways:w-[min(23rem,45%)] sideways:border-t-0 sideways:border-l',
        tallPanel || lesson
          ? 'h-[50dvh]'
          : open?.roomy
            ? 'h-[34dvh] desk:h-[clamp(13rem,26dvh,20rem)]'
            : 'h-[34dvh] desk:h-[clamp(9.5rem,21dvh,15rem)]',
      )}
    >
      <div className="flex shrink-0 flex-wrap items-center justify-between gap-x-3 px-3.5 desk:pr-10">
        <TabList
          label="Panels"
          tabs={offered}
          open={open?.id}
          onOpen={(id) => useArrangement.setState({ panel: id })}
        />
        {!(isViewer && open?.id === 'connections') && open?.tools}
        <IconButton
          label={tallPanel ? 'Make the panel smaller' : 'Make the panel taller'}
          icon={tallPanel ? ChevronsDown : ChevronsUp}
          className="absolute top-1 right-2 phone:hidden"
          onClick={() => useArrangement.setState({ tallPanel: !tallPanel })}
        />
      </div>
      {open && (
        <TabPanel key={open.id} id={open.id}>
          {open.content}
        </TabPanel>
      )}
    </div>
  );
}
