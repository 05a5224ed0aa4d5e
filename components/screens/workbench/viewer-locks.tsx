import { useMemo, type ReactNode } from 'react';
import { useSelectedMessage } from '@/components/features/message/message-selection';
import { useIsViewer, useRole } from '@/components/state/hooks';
import { ButtonLock, type Lock } from '@/components/ui/button-lock';

// These wrappers hide or disable the buttons that a viewer may not use. They have no effect for other users.

const readOnlyLock: Lock = { usable: ['dismiss'], others: 'hidden' };

export function LockedPanel({ children }: { children: ReactNode }): ReactNode {
  return <ButtonLock value={useIsViewer() ? readOnlyLock : undefined}>{children}</ButtonLock>;
}

/** The panel of a selected message is not locked, because none of its buttons edits anything. */
export function LockedInspector({ children }: { children: ReactNode }): ReactNode {
  const [isViewer, message] = [useIsViewer(), useSelectedMessage()];
  return (
    <ButtonLock value={isViewer && message === undefined ? readOnlyLock : undefined}>{children}</ButtonLock>
  );
}

/** A node's buttons are disabled and not hidden, so that the drawing looks the same as the presenter's. */
export function LockedCanvas({ children }: { children: ReactNode }): ReactNode {
  const canSend = useRole(({ viewer }) => viewer?.canSend);
  const lock = useMemo(
    (): Lock | undefined =>
      canSend === undefined
        ? undefined
        : { usable: canSend ? ['dismiss', 'send'] : ['dismiss'], others: 'disabled' },
    [canSend],
  );
  return <ButtonLock value={lock}>{children}</ButtonLock>;
}
