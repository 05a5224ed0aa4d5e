import clsx from 'clsx';
import { AlertDialog } from 'radix-ui';
import type { ReactNode } from 'react';
import { useEditor, useRunStatus, useWorkbench } from '@/components/state/hooks';
import { undoLosses } from '@/components/state/run/undo-losses';
import { Button } from '@/components/ui/button';
import { popupClasses } from '@/components/ui/popup/popup-classes';
import { versionOf } from '@/lib/document/edits/version';
import { plural } from '@/lib/events/units';
import type { MessageLoss } from '@/lib/run/apply/message-loss';

const causes = {
  changed: "RabbitMQ cannot change a queue's settings, so this edit deletes it and declares it again.",
  removed: 'This edit deletes it, with its messages. So does a rename, since RabbitMQ cannot rename a queue.',
  moved: 'This edit moves its vhost to a new sandbox on another broker, and messages do not move with it.',
  'auto-delete': 'It is auto-delete, and this edit closes its last consumer, so the broker deletes it.',
};

function formatTitle(losses: MessageLoss[]): string {
  const total = losses.reduce((sum, loss) => sum + loss.messages, 0);
  if (!losses.some(({ uncounted }) => uncounted)) return `Discard ${plural(total, 'message')}?`;
  if (total > 0) return `Discard at least ${plural(total, 'message')}?`;
  return `Delete ${losses.length === 1 ? 'a queue' : plural(losses.length, 'queue')} that may hold messages?`;
}

function describeContents({ messages, uncounted }: MessageLoss): string {
  if (!uncounted) return `holds ${plural(messages, 'message')}.`;
  const unknown = 'may hold unacked messages that Warren cannot count.';
  return messages > 0
    ? `holds at least ${plural(messages, 'message')}. An application reads it, and ${unknown}`
    : `is read by an application, which ${unknown}`;
}

/** Asks for confirmation before an edit deletes a queue that holds messages, or may hold them. */
export function LossDialog(): ReactNode {
  const workbench = useWorkbench();
  const losses = useRunStatus((state) => state.question?.losses);
  const version = useEditor(({ document }) => versionOf(document));
  if (!losses) return null;
  return (
    <AlertDialog.Root
      open
      onOpenChange={() =>
        workbench.run.sync.keepMessages((applied, lost) => undoLosses(workbench.editor, applied, lost))
      }
    >
      <AlertDialog.Portal>
        <AlertDialog.Overlay className="fixed inset-0 z-40 bg-black/40" />
        <AlertDialog.Content
          className={clsx(popupClasses, 'fixed top-1/3 left-1/2 w-[min(27rem,92vw)] -translate-1/2 p-5')}
        >
          <AlertDialog.Title className="text-[15px] font-semibold">{formatTitle(losses)}</AlertDialog.Title>
          <AlertDialog.Description asChild>
            <div className="mt-2 max-h-60 space-y-2 overflow-y-auto wrap-anywhere text-muted">
              {losses.some(({ cause }) => cause === 'version') && (
                <p>
                  To change to RabbitMQ {version}, the built-in broker deletes every queue and declares it
                  again, empty. The run and its list of events continue.
                </p>
              )}
              {losses.map((loss) => (
                <p key={JSON.stringify([loss.vhost, loss.queue])}>
                  Queue <b className="text-ink">{loss.queue}</b> {describeContents(loss)}{' '}
                  {loss.cause !== 'version' && causes[loss.cause]}
                </p>
              ))}
            </div>
          </AlertDialog.Description>
          <div className="mt-4 flex justify-end gap-2">
            <AlertDialog.Cancel asChild>
              <Button>Keep them, undo the edit</Button>
            </AlertDialog.Cancel>
            <Button tone="primary" onClick={() => workbench.run.sync.discardMessages()}>
              Discard and apply
            </Button>
          </div>
        </AlertDialog.Content>
      </AlertDialog.Portal>
    </AlertDialog.Root>
  );
}
