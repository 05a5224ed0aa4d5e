import clsx from 'clsx';
import { X } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { openStored, saveFile } from '../drawings/documents';
import { saveAsCopy, useSaving } from '../drawings/saving';
import { rawText, storedDrawings } from '../drawings/storage';
import { FixAllButton } from '../problems/fix-all';
import { perform } from '../run/session';
import { useSession } from '../run/status';
import { Button, IconButton } from '../ui/button';
import { showDialog } from '../ui/view';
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

/** What the user must know about the keeping of their drawings. */
export function StorageNotice(): ReactNode {
  const { id, failed, outdated } = useSaving();
  const [found, setFound] = useState(() => {
    const drawings = storedDrawings();
    return drawings ? drawings.some(({ flaw }) => flaw) && 'unreadable' : 'blocked';
  });

  if (failed || found === 'blocked') {
    return (
      <Notice urgent action={<Button onClick={saveFile}>Save as a file</Button>}>
        <b>Your drawing is not being saved.</b>{' '}
        {found === 'blocked'
          ? 'This browser blocks storage.'
          : 'The browser’s storage is full. Deleting old drawings makes room.'}
      </Notice>
    );
  }
  if (outdated) {
    const isGone = rawText(id) === undefined;
    const actions = (
      <>
        {!isGone && <Button onClick={() => openStored(id)}>Load that version</Button>}
        <Button onClick={saveAsCopy}>Keep mine as a copy</Button>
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
    showDialog('drawings');
  };
  return (
    <Notice urgent action={<Button onClick={show}>Show it</Button>}>
      <b>A saved drawing cannot be read.</b> It is kept as it is, and you can download it.
    </Notice>
  );
}

/** What the user must know about the run. */
export function RunNotice({ urgentOnly }: { urgentOnly?: boolean }): ReactNode {
  const { endReason, heldBack, phase, brokers } = useSession();
  const [dismissed, setDismissed] = useState(false);
  if (heldBack) {
    return (
      <Notice urgent action={<FixAllButton fewest={2} />}>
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
  if (urgentOnly || dismissed || brokers.length === 0 || brokers.some(({ virtual }) => !virtual)) return null;
  return (
    <Notice action={<IconButton label="Dismiss" icon={X} onClick={() => setDismissed(true)} />}>
      <b>This is the built-in broker,</b> a model of RabbitMQ. <HowToGetRabbit />
    </Notice>
  );
}
