import clsx from 'clsx';
import type { LucideIcon } from 'lucide-react';
import type { ComponentProps, ReactNode } from 'react';
import { useButtonLock, type ButtonAction } from './button-lock';

const shape =
  'nodrag inline-flex items-center justify-center gap-1.5 rounded-md font-medium whitespace-nowrap';

const tones = {
  primary: 'bg-accent text-on-accent not-disabled:hover:brightness-110',
  plain: 'border border-edge bg-panel not-disabled:hover:bg-well',
  quiet: 'not-disabled:hover:bg-well',
  danger: 'border border-edge bg-panel text-danger not-disabled:hover:bg-danger-well',
};

interface ButtonProps extends ComponentProps<'button'> {
  tone?: keyof typeof tones;
  small?: boolean;
  icon?: LucideIcon;
  action?: ButtonAction;
}

export function Button({
  tone = 'plain',
  small,
  action,
  icon: Icon,
  className,
  children,
  ...rest
}: ButtonProps): ReactNode {
  const lock = useButtonLock(action);
  if (lock === 'hidden') return null;
  return (
    <button
      type="button"
      className={clsx(
        shape,
        'disabled:opacity-45',
        small ? 'h-6 px-1.5 text-[11.5px]' : 'h-7.5 px-2.5',
        tones[tone],
        className,
      )}
      {...rest}
      disabled={lock !== undefined || rest.disabled}
    >
      {Icon && <Icon size={small ? 12 : 14} className="shrink-0" aria-hidden />}
      {children}
    </button>
  );
}

export function LinkButton({
  tone = 'plain',
  className,
  ...rest
}: ComponentProps<'a'> & Pick<ButtonProps, 'tone'>): ReactNode {
  return <a className={clsx(shape, 'h-7.5 px-2.5', tones[tone], className)} {...rest} />;
}

interface IconButtonProps extends ComponentProps<'button'> {
  label: string;
  icon: LucideIcon;
  action?: ButtonAction;
}

export function IconButton({ label, action, icon: Icon, className, ...rest }: IconButtonProps): ReactNode {
  const lock = useButtonLock(action);
  if (lock === 'hidden') return null;
  return (
    <button
      type="button"
      aria-label={label}
      title={label}
      className={clsx(
        'nodrag inline-flex size-6 shrink-0 items-center justify-center rounded-md text-muted enabled:hover:bg-well enabled:hover:text-ink disabled:opacity-35 aria-pressed:bg-well aria-pressed:text-focus pointer-coarse:not-in-data-kind:size-8',
        className,
      )}
      {...rest}
      disabled={lock !== undefined || rest.disabled}
    >
      <Icon size={14} aria-hidden />
    </button>
  );
}
