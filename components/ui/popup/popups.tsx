import clsx from 'clsx';
import { Check, ChevronRight } from 'lucide-react';
import { DropdownMenu, Popover } from 'radix-ui';
import { useState, type ReactNode } from 'react';
import type { PopupProps } from './lazy-popup';
import { popupClasses } from './popup-classes';

// Menus and popovers. They share most of their code, so they load as one chunk.

const menuClasses = clsx(
  popupClasses,
  'max-h-(--radix-dropdown-menu-content-available-height) max-w-80 min-w-44 overflow-y-auto p-1',
);
const itemClasses =
  'flex cursor-pointer items-center justify-between gap-3 rounded-md px-2 py-1.5 outline-none data-disabled:cursor-default data-disabled:opacity-45 data-highlighted:bg-well data-[state=open]:bg-well';

export interface MenuProps {
  /** If this is given, the menu opens immediately, and this is called when it closes. */
  onClose?(): void;
  children: ReactNode;
}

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
          className={menuClasses}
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
      className={itemClasses}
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

export function MenuSeparator(): ReactNode {
  return <DropdownMenu.Separator className="-mx-1 my-1 border-t border-line" />;
}

export function Submenu({ title, children }: { title: string; children: ReactNode }): ReactNode {
  return (
    <DropdownMenu.Sub>
      <DropdownMenu.SubTrigger className={itemClasses}>
        {title} <ChevronRight size={14} className="text-muted" aria-hidden />
      </DropdownMenu.SubTrigger>
      <DropdownMenu.Portal>
        <DropdownMenu.SubContent sideOffset={4} alignOffset={-5} collisionPadding={8} className={menuClasses}>
          {children}
        </DropdownMenu.SubContent>
      </DropdownMenu.Portal>
    </DropdownMenu.Sub>
  );
}

export interface PopoverProps {
  label: string;
  align?: 'end';
  side?: 'right';
  className: string;
  /** A function as the child receives a callback that closes the popover. */
  children: ReactNode | ((close: () => void) => ReactNode);
}

export function PopoverPopup({
  trigger,
  defaultOpen,
  label,
  align,
  side,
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
          side={side}
          sideOffset={4}
          collisionPadding={8}
          // Radix gives Escape only to the popover that opened last, which may be a refusal on the canvas.
          onKeyDown={({ key, target, currentTarget }) => {
            if (key === 'Escape' && currentTarget.contains(target as Node)) setOpen(false);
          }}
          className={clsx(popupClasses, 'p-3 outline-none', className)}
        >
          {typeof children === 'function' ? children(() => setOpen(false)) : children}
        </Popover.Content>
      </Popover.Portal>
    </Popover.Root>
  );
}
