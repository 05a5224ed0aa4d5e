import { useState, type ReactNode } from 'react';
import { VersionLabel } from '@/components/features/run/broker-status';
import { useTimeState } from '@/components/state/hooks';

export function EmbedHeader({
  title,
  description,
  children,
}: {
  title: string;
  description?: string;
  children: ReactNode;
}): ReactNode {
  return (
    <header className="flex h-10 shrink-0 items-center gap-1.5 border-b border-line pr-1.5 pl-3">
      <div className="min-w-0 grow leading-tight">
        <h1 className="truncate font-semibold" title={title}>
          {title}
        </h1>
        {description && (
          <p className="truncate text-[11px] text-muted" title={description}>
            {description}
          </p>
        )}
      </div>
      <VersionLabel className="max-sm:hidden" />
      {children}
    </header>
  );
}

/** Whether the embed has been on the screen. Until then it shows only its header, so a page with many embeds is cheap. */
export function useHasBeenSeen(): boolean {
  const isResting = useTimeState(({ resting }) => resting);
  const [wasSeen, setSeen] = useState(false);
  if (!wasSeen && !isResting) setSeen(true);
  return wasSeen;
}
