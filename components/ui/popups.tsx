import clsx from 'clsx';
import { Check } from 'lucide-react';
import { DropdownMenu, Popover, Tooltip } from 'radix-ui';
import { useState, type ReactNode } from 'react';
import type { TermTooltipProps } from '@/components/features/glossary/term';
import { glossary } from '@/lib/lessons/glossary/glossary';
import type { PopupProps } from './lazy-popup';
import { matchesMedia, media } from './media';
import { popupClasses, type MenuProps } from './menu';
import type { PopoverProps } from './popover';
import { Prose } from './prose';

// Menus, popovers and tooltips. They share most of their code, so they load as one chunk.

const HOVER_DELAY_MS = 350;

export function MenuPopup({ trigger, defaultOpen, onClose, children }: MenuProps & PopupProps): ReactNode {
  return (
    <DropdownMenu.Root modal={false} defaultOpen={defaultOpen} open={onClose && true} onOpenChange={onClose}>
      <DropdownMenu.Trigger asChild>{trigger}</DropdownMenu.Trigger>
      <DropdownMenu.Portal>
        <DropdownMenu.Content
          align={onClose ? 'start' : 'end'}
          onCloseAutoFocus={(event) => onClose && event.preventDefault()}
          sideOffset={4}
          collisionPadding={8}
          className={clsx(
            popupClasses,
            'max-h-(--radix-dropdown-menu-content-available-height) max-w-80 min-w-44 overflow-y-auto p-1',
          )}
        >
          {children}
        </DropdownMenu.Content>
      </DropdownMenu.Portal>
    </DropdownMenu.Root>
  );
}

interface MenuItemProps {
  onSelect(): void;
  checked?: boolean;
  disabled?: boolean;
  hint?: string;
  children: ReactNode;
}

export function MenuItem({ onSelect, checked, disabled, hint, children }: MenuItemProps): ReactNode {
  return (
    <DropdownMenu.Item
      onSelect={onSelect}
      disabled={disabled}
      {...(checked !== undefined && { role: 'menuitemcheckbox', 'aria-checked': checked })}
      className="flex cursor-pointer items-center justify-between gap-3 rounded-md px-2 py-1.5 outline-none data-disabled:cursor-default data-disabled:opacity-45 data-highlighted:bg-well"
    >
      <span className="grow truncate">{children}</span>
      {hint && (
        <kbd className="font-sans text-[11.5px] text-muted" aria-hidden>
          {hint}
        </kbd>
      )}
      {checked && <Check size={14} className="shrink-0" aria-hidden />}
    </DropdownMenu.Item>
  );
}

export function MenuHeading({ children }: { children: ReactNode }): ReactNode {
  return <DropdownMenu.Label className="heading px-2 pt-2 pb-1">{children}</DropdownMenu.Label>;
}

export function PopoverPopup({
  trigger,
  defaultOpen,
  label,
  align,
  className,
  children,
}: PopoverProps & PopupProps): ReactNode {
  const [open, setOpen] = useState(defaultOpen);
  return (
    <Popover.Root open={open} onOpenChange={setOpen}>
      <Popover.Trigger asChild>{trigger}</Popover.Trigger>
      <Popover.Portal>
        <Popover.Content
          aria-label={label}
          align={align}
          sideOffset={4}
          collisionPadding={8}
          className={clsx(popupClasses, 'p-3 outline-none', className)}
        >
          {typeof children === 'function' ? children(() => setOpen(false)) : children}
        </Popover.Content>
      </Popover.Portal>
    </Popover.Root>
  );
}

export function TooltipPopup({
  term,
  action,
  trigger,
  defaultOpen,
}: TermTooltipProps & PopupProps): ReactNode {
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
