import { useMemo, type ReactNode } from 'react';
import { useShownMessage } from '../message/selection';
import { Lock, useIsViewer, useRole } from '../ui/role';

// These wrappers hide or disable the buttons that a viewer may not use. They have no effect for other users.

const forReading = { usable: ['Deselect'], others: 'hidden' as const };

export function LockedPanel({ children }: { children: ReactNode }): ReactNode {
  return <Lock value={useIsViewer() ? forReading : undefined}>{children}</Lock>;
}

/** The panel of a selected message is not locked, because none of its buttons edits anything. */
export function LockedInspector({ children }: { children: ReactNode }): ReactNode {
  const [isViewer, message] = [useIsViewer(), useShownMessage()];
  return <Lock value={isViewer && message === undefined ? forReading : undefined}>{children}</Lock>;
}

/** A node's buttons are disabled and not hidden, so that the drawing looks the same as the presenter's. */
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
