import clsx from 'clsx';
import { Tooltip } from 'radix-ui';
import { useState, type ReactNode } from 'react';
import type { PopupProps } from '@/components/ui/popup/lazy-popup';
import { matchesMedia, media } from '@/components/ui/media';
import { popupClasses } from '@/components/ui/popup/popup-classes';
import { Prose } from '@/components/ui/prose';
import { glossary } from '@/lib/lessons/glossary/glossary';

export interface TermTooltipProps {
  /** The term's name in the glossary. */
  term: string;
  /**
   * Describes the trigger's own action, if it has one. A press then performs that action and does not open
   * the tooltip.
   */
  action?: string;
}

const HOVER_DELAY_MS = 350;

export function TermPopup({ term, action, trigger, defaultOpen }: TermTooltipProps & PopupProps): ReactNode {
  const [open, setOpen] = useState(defaultOpen);
  // A tooltip closes when the page scrolls, and tabbing to its trigger can scroll the page.
  const [tabbedTo, setTabbedTo] = useState(false);
  const hasAction = action !== undefined;
  return (
    <Tooltip.Provider delayDuration={HOVER_DELAY_MS} disableHoverableContent={hasAction}>
      <Tooltip.Root open={open || tabbedTo} onOpenChange={setOpen}>
        <Tooltip.Trigger
          asChild
          onFocus={({ currentTarget }) => setTabbedTo(!hasAction && currentTarget.matches(':focus-visible'))}
          onBlur={() => setTabbedTo(false)}
          onClick={(event) => {
            if (hasAction) return;
            // A click would close the tooltip, but a touch screen has no other way to open it.
            event.preventDefault();
            setOpen(true);
          }}
        >
          {trigger}
        </Tooltip.Trigger>
        <Tooltip.Portal>
          <Tooltip.Content
            side={hasAction ? 'right' : 'top'}
            sideOffset={6}
            collisionPadding={8}
            // The page's Escape shortcut would also clear the selection.
            onEscapeKeyDown={(event) => {
              event.stopPropagation();
              setTabbedTo(false);
            }}
            onPointerDownOutside={() => setTabbedTo(false)}
            hideWhenDetached
            // On a touch screen there is no pointer to move away, so a tap closes the tooltip.
            onClick={() => matchesMedia(media.touch) && setOpen(false)}
            className={clsx(
              popupClasses,
              'w-72 max-w-[calc(100vw-1rem)] px-3 py-2 text-[12.5px] leading-snug',
            )}
          >
            <b className="block font-semibold first-letter:uppercase">{term}</b>{' '}
            <Prose text={glossary.find(({ name }) => name === term)?.meaning ?? ''} />
            {action && <span className="mt-1.5 block text-muted"> {action}</span>}
          </Tooltip.Content>
        </Tooltip.Portal>
      </Tooltip.Root>
    </Tooltip.Provider>
  );
}
