import clsx from 'clsx';
import { Check } from 'lucide-react';
import { DropdownMenu } from 'radix-ui';
import type { ReactNode } from 'react';

export const floating = 'z-40 rounded-lg border border-edge bg-panel shadow-lg';

interface MenuProps {
  trigger: ReactNode; /** Opens it at once, and tells when it closes. */
  onClose?(): void;
  children: ReactNode;
}

export function Menu({ trigger, onClose, children }: MenuProps): ReactNode {
  return (
    <DropdownMenu.Root modal={false} open={onClose && true} onOpenChange={onClose}>
      <DropdownMenu.Trigger asChild>{trigger}</DropdownMenu.Trigger>
      <DropdownMenu.Portal>
        <DropdownMenu.Content
          align={onClose ? 'start' : 'end'}
          onCloseAutoFocus={(event) => onClose && event.preventDefault()}
          sideOffset={4}
          collisionPadding={8}
          className={clsx(
            floating,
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
