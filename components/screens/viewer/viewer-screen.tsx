import clsx from 'clsx';
import { useEffect, type ReactNode } from 'react';
import {
  isBarredByFrame,
  useViewerState,
  watchPresentation,
} from '@/components/features/classroom/watch-presentation';
import { CommandButton } from '@/components/features/commands/command-controls';
import { ViewSwitch } from '@/components/features/commands/view-switch';
import { OpenCopyButton } from '@/components/features/drawings/open-copy-button';
import { VersionLabel } from '@/components/features/run/broker-status';
import { CommandMenu, DrawingTitle } from '@/components/screens/workbench/header-controls';
import { PageWorkbench } from '@/components/screens/workbench/page-workbench';
import { ReferenceButtons } from '@/components/screens/workbench/side-panel';
import { WorkbenchView } from '@/components/screens/workbench/workbench-view';
import { placedGraphOf } from '@/components/state/editor/placed-graph';
import { useEditor, useRunStatus, useTimeState, useWorkbench } from '@/components/state/hooks';
import { siteUrl } from '@/components/state/page';
import { useApplyTheme } from '@/components/state/preferences';
import { Button, LinkButton } from '@/components/ui/button';
import { Notice } from '@/components/ui/notice';

function ViewerHeader(): ReactNode {
  const { connected, failure } = useViewerState();
  return (
    <header className="flex h-12 shrink-0 items-center gap-1.5 border-b border-line px-3.5">
      <div className="flex min-w-0 grow basis-0 items-center gap-1.5">
        <h1 className="mr-1 text-[17px] font-bold text-accent max-sm:sr-only">Warren</h1>
        <DrawingTitle />
        <VersionLabel className="max-md:hidden" />
      </div>
      <ViewSwitch />
      <p
        role="status"
        data-testid="watching"
        className="flex items-center gap-1.5 px-1.5 font-medium whitespace-nowrap xl:ml-24"
      >
        <span
          className={clsx('size-2 rounded-full', failure ? 'bg-wire' : connected ? 'bg-good' : 'bg-caution')}
        />
        {failure ? 'Ended' : connected ? 'Watching' : 'Reconnecting…'}
      </p>
      <CommandButton id="search" />
      <nav aria-label="Menus" className="flex max-sm:hidden">
        <ReferenceButtons className="h-7.5 rounded-md px-2.5 font-medium whitespace-nowrap *:hidden hover:bg-well max-lg:px-1.5 phone:hidden" />
        <CommandMenu name="View" />
      </nav>
      <OpenCopyButton title="Open this drawing in an editor of your own, in a new tab">
        Take a copy
      </OpenCopyButton>
    </header>
  );
}

function ViewerNotice(): ReactNode {
  const { failure, presenterIsAway, maySend } = useViewerState();
  const { phase, endReason } = useRunStatus();
  const isBarred = useTimeState(isBarredByFrame);
  if (failure) {
    return (
      <Notice urgent>
        <b>
          {failure.code === 'too-many-viewers' ? 'You have lost your place.' : 'The presentation has ended.'}
        </b>{' '}
        {failure.code !== 'no-such-presentation' && failure.message} You can still look around, and take a
        copy.
      </Notice>
    );
  }
  if (presenterIsAway) {
    return (
      <Notice>
        <b>The presenter is away.</b> This page goes on when they are back.
      </Notice>
    );
  }
  if (endReason !== undefined) {
    return (
      <Notice>
        <b>The run has ended.</b> {endReason}
      </Notice>
    );
  }
  if (!maySend) return null;
  if (isBarred && phase === 'running') {
    const open = (
      <LinkButton href={location.href} target="_blank">
        Open in a new tab
      </LinkButton>
    );
    return (
      <Notice action={open}>
        <b>The presenter lets you send,</b> but not from inside another page, because the broker is a real
        one.
      </Notice>
    );
  }
  return (
    <Notice>
      <b>The presenter lets you send{phase === 'running' ? '.' : ','}</b>{' '}
      {phase === 'running' ? 'Try the Send button.' : 'once the drawing is running.'}
    </Notice>
  );
}

/** Covers the editor's hint to draw something, which does not apply to a viewer. */
function EmptyCanvas(): ReactNode {
  const isEmpty = useEditor(({ document }) => placedGraphOf(document).positions.size === 0);
  if (!isEmpty) return null;
  return (
    <p className="absolute inset-0 z-20 grid place-items-center bg-canvas text-[14px] text-muted">
      The presenter has not drawn anything yet.
    </p>
  );
}

function JoinPage(): ReactNode {
  const failure = useViewerState((state) => state.failure);
  useApplyTheme();
  return (
    <main className="flex h-dvh flex-col items-center justify-center gap-3 p-6 text-center">
      <h1 className="text-[17px] font-bold text-accent">Warren</h1>
      <p role={failure ? 'alert' : 'status'} className="max-w-96 text-[14px]">
        {failure?.message ?? 'Joining the presentation…'}
      </p>
      {failure && (
        <div className="flex gap-2">
          <Button onClick={() => location.reload()}>Try again</Button>
          <LinkButton href={siteUrl('/')}>Open the editor</LinkButton>
        </div>
      )}
    </main>
  );
}

function ViewerView({ id }: { id: string }): ReactNode {
  const workbench = useWorkbench();
  useEffect(() => watchPresentation(workbench, id), [workbench, id]);
  const hasDrawing = useEditor((state) => state.drawingId !== '');
  if (!hasDrawing) return <JoinPage />;
  return (
    <WorkbenchView
      course={[]}
      header={<ViewerHeader />}
      notice={<ViewerNotice />}
      overlay={<EmptyCanvas />}
    />
  );
}

/** The page of a viewer: a live, read-only view of a presenter's workbench. */
export default function ViewerScreen({ id }: { id: string }): ReactNode {
  return (
    <PageWorkbench>
      <ViewerView id={id} />
    </PageWorkbench>
  );
}
