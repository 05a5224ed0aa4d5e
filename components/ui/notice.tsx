import clsx from 'clsx';
import type { ReactNode } from 'react';

/** A bar with a message across the top of the page. */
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
