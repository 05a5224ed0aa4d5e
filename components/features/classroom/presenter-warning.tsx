import { useEffect, useState, type ReactNode } from 'react';
import { limits } from '@/lib/document/limits';
import { usePresenter, type PresenterState } from './presenter-store';

/** A reachable server responds sooner than this, so the warning does not flicker. */
const OVERDUE_MS = 1_000;

/** Whether a request has been pending for longer than `OVERDUE_MS`. */
function useOverdue(isPending: boolean): boolean {
  const [hasWaited, setWaited] = useState(false);
  useEffect(() => {
    if (!isPending) return undefined;
    const timer = setTimeout(setWaited, OVERDUE_MS, true);
    return () => {
      clearTimeout(timer);
      setWaited(false);
    };
  }, [isPending]);
  return isPending && hasWaited;
}

/** Returns the warning's headline and its details. */
function describeWarning({ isStopping, wantedMaySend, maySend }: PresenterState): [string, string] {
  const cause = 'The Warren server does not answer, and this page keeps trying.';
  if (isStopping) {
    const allowed = maySend || wantedMaySend ? 'watch and send' : 'watch';
    const minutes = limits.presenterAwayMs / 60_000;
    return [
      'The presentation has not stopped yet.',
      `Viewers can still ${allowed}. ${cause} If you close the tab, it ends in about ${minutes} minutes.`,
    ];
  }
  if (wantedMaySend === true && !maySend) return ['Viewers cannot send yet.', cause];
  if (wantedMaySend === false)
    return [maySend ? 'Viewers can still send.' : 'Viewers may still be able to send.', cause];
  return [
    'Viewers do not see your changes.',
    maySend ? `They can still send to the run that they last saw. ${cause}` : cause,
  ];
}

/** Returns a warning while the server has not confirmed a control, or cannot be reached. */
export function usePresenterWarning(): ReactNode {
  const presenter = usePresenter();
  const { isStopping, wantedMaySend, isOffline } = presenter;
  if (!useOverdue(isStopping === true || wantedMaySend !== undefined || isOffline === true)) return null;
  const [headline, details] = describeWarning(presenter);
  return (
    <>
      <b>{headline}</b> {details}
    </>
  );
}
