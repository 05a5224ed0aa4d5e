import clsx from 'clsx';
import { X } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { saveAsCopy, useSaveState } from '@/components/features/drawings/autosave';
import { listDrawings, readRawDrawing } from '@/components/features/drawings/drawing-storage';
import { openStored, saveFile } from '@/components/features/drawings/open-drawing';
import { FixAllButton } from '@/components/features/problems/fix-all-button';
import { useNodeView, useRunStatus, useWorkbench } from '@/components/state/hooks';
import { Button, IconButton } from '@/components/ui/button';
import type { Placement } from '@/lib/broker/broker';
import { frameId } from '@/lib/document/edits/vhosts';
import { HowToGetRabbit } from './broker-status';

export function Notice({
  urgent,
  action,
  children,
}: {
  urgent?: boolean;
  action?: ReactNode;
  children: ReactNode;
}): ReactNode {
  return (
    <div
      role={urgent ? 'alert' : 'note'}
      className={clsx(
        'flex min-h-9 shrink-0 items-center gap-x-3 border-b px-3.5 py-1',
        urgent ? 'border-caution/30 bg-caution-well' : 'border-line bg-well',
      )}
    >
      <p className="min-w-0 grow wrap-anywhere [&>b]:font-semibold">{children}</p>
      {action}
    </div>
  );
}

/** Warns when drawings cannot be saved or read, or when another tab has changed the open drawing. */
export function StorageNotice(): ReactNode {
  const workbench = useWorkbench();
  const { id, failed, outdated } = useSaveState();
  const [found, setFound] = useState(() => {
    const drawings = listDrawings();
    return drawings ? drawings.some(({ error }) => error) && 'unreadable' : 'blocked';
  });

  if (failed || found === 'blocked') {
    return (
      <Notice urgent action={<Button onClick={() => saveFile(workbench)}>Save as a file</Button>}>
        <b>Your drawing is not being saved.</b>{' '}
        {found === 'blocked'
          ? 'This browser blocks storage.'
          : 'The browser’s storage is full. Deleting old drawings makes room.'}
      </Notice>
    );
  }
  if (outdated) {
    const isGone = readRawDrawing(id) === undefined;
    const actions = (
      <>
        {!isGone && <Button onClick={() => openStored(workbench, id)}>Load that version</Button>}
        <Button onClick={() => saveAsCopy(workbench)}>Keep mine as a copy</Button>
      </>
    );
    return (
      <Notice urgent action={actions}>
        <b>Another tab has {isGone ? 'deleted' : 'changed'} this drawing.</b>
      </Notice>
    );
  }
  if (!found) return null;
  const show = (): void => {
    setFound(false);
    workbench.showDialog('drawings');
  };
  return (
    <Notice urgent action={<Button onClick={show}>Show it</Button>}>
      <b>A saved drawing cannot be read.</b> It is kept as it is, and you can download it.
    </Notice>
  );
}

function OutageNotice({ vhost }: { vhost: string }): ReactNode {
  const { blocked, outage } = useNodeView(frameId(vhost))?.doings ?? {};
  if (outage === undefined && blocked === undefined) return null;
  return (
    <Notice urgent>
      <b>{outage === undefined ? 'Publishing is held up.' : 'The broker is down.'}</b> {outage ?? blocked}{' '}
      {outage === undefined ? 'The run goes on by itself once the alarm clears.' : 'Warren keeps trying.'}
    </Notice>
  );
}

/** Reports problems with the brokers of a live run. Each broker is reported once, through its first vhost. */
function BrokerNotices({ placement }: { placement: Placement }): ReactNode {
  const { vhosts, noSandbox } = placement;
  const [dismissed, setDismissed] = useState(false);
  const firstVhosts = vhosts.filter((one) => vhosts.find(({ broker }) => broker === one.broker) === one);
  return (
    <>
      {firstVhosts.map(({ name }) => (
        <OutageNotice key={name} vhost={name} />
      ))}
      {noSandbox !== undefined && !dismissed && (
        <Notice action={<IconButton label="Dismiss" icon={X} onClick={() => setDismissed(true)} />}>
          <b>This run shares the vhost “{vhosts[0]?.onBroker}”.</b> It has no sandbox, because {noSandbox}.
        </Notice>
      )}
    </>
  );
}

/**
 * Says that an edit has not reached the broker. When the server is unreachable, `StatusNotice` says so
 * instead.
 */
function UnappliedNotice(): ReactNode {
  const workbench = useWorkbench();
  const { unapplied, serverUnreachable } = useRunStatus();
  if (!unapplied || serverUnreachable) return null;
  return (
    <Notice
      urgent
      action={unapplied.willRetry && <Button onClick={() => workbench.run.sync.retry()}>Try now</Button>}
    >
      <b>Your latest edits are not applied.</b> {unapplied.reason}{' '}
      {unapplied.willRetry
        ? 'This page keeps trying.'
        : 'The run goes on as it was. Change or undo the edit.'}
    </Notice>
  );
}

/** The notices about the state of the run. */
export function RunNotice({ urgentOnly }: { urgentOnly?: boolean }): ReactNode {
  return (
    <>
      <StatusNotice urgentOnly={urgentOnly} />
      <UnappliedNotice />
    </>
  );
}

function StatusNotice({ urgentOnly }: { urgentOnly?: boolean }): ReactNode {
  const workbench = useWorkbench();
  const { endReason, startFailure, serverUnreachable, blockedByErrors, unapplied, brokers, placement } =
    useRunStatus();
  const [dismissed, setDismissed] = useState(false);
  const again = <Button onClick={() => workbench.run.runAgain()}>Run again</Button>;
  if (serverUnreachable) {
    return (
      <Notice urgent action={again}>
        <b>The Warren server does not answer.</b> Your drawing is kept
        {(unapplied || blockedByErrors) && ', but your latest edits are not applied'}. This page keeps trying.
        If Warren has stopped, start it and run again.
      </Notice>
    );
  }
  if (blockedByErrors) {
    return (
      <Notice urgent action={<FixAllButton minErrors={2} />}>
        <b>The drawing has errors, so it is not applied.</b>{' '}
        {placement
          ? 'The run continues unchanged. Fix the errors, and your edits will be applied.'
          : 'Fix them, and send again.'}
      </Notice>
    );
  }
  if (endReason !== undefined) {
    return (
      <Notice urgent action={again}>
        <b>The run has ended.</b> {endReason}
      </Notice>
    );
  }
  if (startFailure !== undefined) {
    return (
      <Notice urgent action={again}>
        <b>The run could not start.</b> {startFailure}
      </Notice>
    );
  }
  if (placement && placement.vhosts.length > 0 && brokers.some(({ virtual }) => !virtual))
    return <BrokerNotices placement={placement} />;
  if (urgentOnly || dismissed || brokers.length === 0 || brokers.some(({ virtual }) => !virtual)) return null;
  return (
    <Notice action={<IconButton label="Dismiss" icon={X} onClick={() => setDismissed(true)} />}>
      <b>This is the built-in broker,</b> a model of RabbitMQ. <HowToGetRabbit />
    </Notice>
  );
}
