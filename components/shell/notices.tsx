import clsx from 'clsx';
import { X } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { perform, useSession } from '../run/session';
import { Button, IconButton } from '../ui/button';
import { HowToGetRabbit } from './broker-status';

function Notice({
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
        'flex min-h-9 items-center gap-3 border-b px-3.5 py-1',
        urgent ? 'border-caution/30 bg-caution-well' : 'border-line bg-well',
      )}
    >
      <p className="min-w-0 grow wrap-anywhere [&>b]:font-semibold">{children}</p>
      {action}
    </div>
  );
}

/** What the user must know about the run, under the header. */
export function Notices(): ReactNode {
  const { endReason, heldBack, phase, brokers } = useSession();
  const [dismissed, setDismissed] = useState(false);
  if (heldBack) {
    return (
      <Notice urgent>
        <b>The drawing has errors, so it is not applied.</b>{' '}
        {phase === 'running'
          ? 'The run goes on as it was, and takes your edits once they are mended.'
          : 'Mend them, and send again.'}
      </Notice>
    );
  }
  if (endReason !== undefined) {
    return (
      <Notice urgent action={<Button onClick={() => perform()}>Run again</Button>}>
        <b>The run has ended.</b> {endReason}
      </Notice>
    );
  }
  if (dismissed || brokers.length === 0 || brokers.some(({ virtual }) => !virtual)) return null;
  return (
    <Notice action={<IconButton label="Dismiss" icon={X} onClick={() => setDismissed(true)} />}>
      <b>This is the built-in broker,</b> a model of RabbitMQ. <HowToGetRabbit />
    </Notice>
  );
}
