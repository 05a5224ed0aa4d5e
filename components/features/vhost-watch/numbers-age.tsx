import clsx from 'clsx';
import type { ReactNode } from 'react';
import type { VhostStatus } from '@/lib/vhost-watch/analyser';
import { formatDuration } from '@/lib/vhost-watch/format';
import { useIsStale, useNow } from './watch-store';

/** Says how old the numbers are: the time since they were read, plus how far the broker's statistics can lag. */
export function NumbersAge({ status: { readAt, lagMs } }: { status: VhostStatus }): ReactNode {
  const [isStale, sinceMs] = [useIsStale(), useNow() - readAt];
  const [least, most] = [formatDuration(sinceMs), formatDuration(Math.max(0, sinceMs) + lagMs)];
  return (
    <p
      data-testid="age"
      title={`Warren read them ${least} ago. RabbitMQ’s statistics were up to ${formatDuration(lagMs)} old by then.`}
      className={clsx(
        'flex items-center gap-1.5 px-1.5 whitespace-nowrap tabular-nums',
        isStale && 'font-semibold text-caution',
      )}
    >
      <span className={clsx('size-2 rounded-full', isStale ? 'bg-caution' : 'bg-good')} />
      {isStale ? `Stale: last read ${least} ago` : `Numbers are ${least} to ${most} old`}
    </p>
  );
}
