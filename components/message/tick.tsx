import clsx from 'clsx';
import { Check, X } from 'lucide-react';
import type { ReactNode } from 'react';

export function Tick({ yes, size = 13 }: { yes: boolean; size?: number }): ReactNode {
  const Icon = yes ? Check : X;
  return (
    <Icon
      size={size}
      strokeWidth={2.6}
      role="img"
      aria-label={yes ? 'matches' : 'does not match'}
      className={clsx('shrink-0', yes ? 'text-good' : 'text-danger')}
    />
  );
}
