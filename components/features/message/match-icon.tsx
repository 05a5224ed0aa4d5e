import clsx from 'clsx';
import { Check, X } from 'lucide-react';
import type { ReactNode } from 'react';

export function MatchIcon({ matches, size = 13 }: { matches: boolean; size?: number }): ReactNode {
  const Icon = matches ? Check : X;
  return (
    <Icon
      size={size}
      strokeWidth={2.6}
      role="img"
      aria-label={matches ? 'matches' : 'does not match'}
      className={clsx('shrink-0', matches ? 'text-good' : 'text-danger')}
    />
  );
}
