import clsx from 'clsx';
import { X } from 'lucide-react';
import { Dialog as Radix } from 'radix-ui';
import { useContext, useState, type ReactNode } from 'react';
import { IconButton } from './button';
import { CloseDialog } from './close-dialog';
import { popupClasses } from './popup/popup-classes';

interface DialogProps {
  title: string;
  /** Hides the title and removes the padding, for content that has its own heading. */
  bare?: boolean;
  wide?: boolean;
  /** Lets long content take nearly all of the window's height. */
  tall?: boolean;
  children: ReactNode;
}

export function Dialog({ title, bare, wide, tall, children }: DialogProps): ReactNode {
  const close = useContext(CloseDialog);
  const [opener] = useState(() => document.activeElement);
  return (
    <Radix.Root open onOpenChange={close}>
      <Radix.Portal>
        <Radix.Overlay className="fixed inset-0 z-40 bg-black/40" />
        <Radix.Content
          aria-describedby={undefined}
          onCloseAutoFocus={(event) => {
            event.preventDefault();
            // Restore the focus only if the chosen action has not moved it elsewhere.
            if (document.activeElement === document.body && opener instanceof HTMLElement)
              opener.focus({ preventScroll: true });
          }}
          className={clsx(
            popupClasses,
            'fixed left-1/2 flex -translate-x-1/2 flex-col outline-none',
            tall ? 'top-[2vh] max-h-[96vh]' : 'top-[10vh] max-h-[80vh]',
            wide ? 'w-[min(52rem,94vw)]' : 'w-[min(36rem,94vw)]',
            !bare && 'gap-3 p-5',
          )}
        >
          <Radix.Title className={bare ? 'sr-only' : 'pr-8 text-[15px] font-semibold'}>{title}</Radix.Title>
          {children}
          <Radix.Close asChild>
            <IconButton
              label="Close"
              action="dismiss"
              icon={X}
              className={clsx('absolute', bare ? 'top-2.5 right-2.5' : 'top-4.5 right-4')}
            />
          </Radix.Close>
        </Radix.Content>
      </Radix.Portal>
    </Radix.Root>
  );
}
