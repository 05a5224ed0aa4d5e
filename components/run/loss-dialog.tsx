import clsx from 'clsx';
import { AlertDialog } from 'radix-ui';
import type { ReactNode } from 'react';
import { plural } from '@/lib/trace/words';
import { Button } from '../ui/button';
import { floating } from '../ui/menu';
import { useSession } from './status';

const causes = {
  changed: "RabbitMQ cannot change a queue's settings, so this edit deletes it and declares it again.",
  removed: 'This edit deletes the queue of that name from the broker, with its messages.',
  moved: 'This edit moves its vhost to a new sandbox on another broker, and messages do not move with it.',
  'auto-delete': 'It is auto-delete, and this edit closes its last consumer, so the broker deletes it.',
};

/** Asks before an edit deletes a queue that holds messages. */
export function LossDialog(): ReactNode {
  const question = useSession((state) => state.question);
  if (!question) return null;
  const { losses, answer } = question;
  const total = losses.reduce((sum, loss) => sum + loss.messages, 0);
  return (
    <AlertDialog.Root open onOpenChange={() => answer(false)}>
      <AlertDialog.Portal>
        <AlertDialog.Overlay className="fixed inset-0 z-40 bg-black/40" />
        <AlertDialog.Content
          className={clsx(floating, 'fixed top-1/3 left-1/2 w-[min(27rem,92vw)] -translate-1/2 p-5')}
        >
          <AlertDialog.Title className="text-[15px] font-semibold">
            Discard {plural(total, 'message')}?
          </AlertDialog.Title>
          <AlertDialog.Description asChild>
            <div className="mt-2 max-h-60 space-y-2 overflow-y-auto wrap-anywhere text-muted">
              {losses.map(({ queue, vhost, messages, cause }) => (
                <p key={JSON.stringify([vhost, queue])}>
                  Queue <b className="text-ink">{queue}</b> holds {plural(messages, 'message')}.{' '}
                  {causes[cause]}
                </p>
              ))}
            </div>
          </AlertDialog.Description>
          <div className="mt-4 flex justify-end gap-2">
            <AlertDialog.Cancel asChild>
              <Button>Keep them, undo the edit</Button>
            </AlertDialog.Cancel>
            <Button tone="primary" onClick={() => answer(true)}>
              Discard and apply
            </Button>
          </div>
        </AlertDialog.Content>
      </AlertDialog.Portal>
    </AlertDialog.Root>
  );
}
