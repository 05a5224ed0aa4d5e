import { useMemo, type ReactNode } from 'react';
import { useShownMessage } from '../message/selection';
import { Lock, useIsViewer, useRole } from '../ui/role';

// Wrappers that take from a viewer the controls which would change something. They do nothing for anyone else.

const forReading = { usable: ['Deselect'], others: 'hidden' as const };

export function LockedPanel({ children }: { children: ReactNode }): ReactNode {
  return <Lock value={useIsViewer() ? forReading : undefined}>{children}</Lock>;
}

/** A message's panel has nothing that edits. */
export function LockedInspector({ children }: { children: ReactNode }): ReactNode {
  const [isViewer, message] = [useIsViewer(), useShownMessage()];
  return <Lock value={isViewer && message === undefined ? forReading : undefined}>{children}</Lock>;
}

/** A node's buttons stay, disabled, so that the drawing looks as the presenter's does. */
export function LockedCanvas({ children }: { children: ReactNode }): ReactNode {
  const canSend = useRole(({ viewer }) => viewer?.canSend);
  const lock = useMemo(
    () =>
      canSend === undefined
        ? undefined
        : { usable: ['Close', 'Show all', ...(canSend ? ['Send'] : [])], others: 'disabled' as const },
    [canSend],
  );
  return <Lock value={lock}>{children}</Lock>;
}
