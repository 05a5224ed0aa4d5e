import { X } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { FixAllButton } from '@/components/features/problems/fix-all-button';
import { useLayout, useNodeView, useRunStatus, useWorkbench } from '@/components/state/hooks';
import { Button, IconButton } from '@/components/ui/button';
import { Notice } from '@/components/ui/notice';
import type { Placement } from '@/lib/broker/broker';
import { frameId } from '@/lib/document/edits/vhosts';

function OutageNotice({ vhost }: { vhost: string }): ReactNode {
  const { blocked, outage } = useNodeView(frameId(vhost))?.activity ?? {};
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
  const { vhosts, noSandbox, noShadows } = placement;
  const [dismissed, setDismissed] = useState(false);
  const firstVhosts = vhosts.filter((one) => vhosts.find(({ broker }) => broker === one.broker) === one);
  return (
    <>
      {firstVhosts.map(({ name }) => (
        <OutageNotice key={name} vhost={name} />
      ))}
      {(noSandbox ?? noShadows) !== undefined && !dismissed && (
        <Notice action={<IconButton label="Dismiss" icon={X} onClick={() => setDismissed(true)} />}>
          {noSandbox !== undefined && (
            <>
              <b>This run shares the vhost “{vhosts[0]?.onBroker}”.</b> It has no sandbox, because {noSandbox}
              .{' '}
            </>
          )}
          {noShadows}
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
export function RunNotice(): ReactNode {
  return (
    <>
      <StatusNotice />
      <UnappliedNotice />
    </>
  );
}

function StatusNotice(): ReactNode {
  const workbench = useWorkbench();
  const { endReason, startFailure, serverUnreachable, blockedByErrors, unapplied, brokers, placement } =
    useRunStatus();
  const isPanelClosed = useLayout(({ panel, panelClosed }) => panelClosed === true && panel === undefined);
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
      <Notice
        urgent
        action={
          <>
            {isPanelClosed && (
              <Button onClick={() => workbench.layout.setState({ panel: 'problems' })}>
                Show the problems
              </Button>
            )}
            <FixAllButton minErrors={2} />
          </>
        }
      >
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
  return null;
}
