import { create } from 'zustand';
import { readExclusive } from '@/components/state/storage';
import { writeStored } from '@/components/ui/browser';
import type { CreatedPresentation } from '@/lib/host/presentation-protocol';

const KEY = 'warren.presentation';

interface PresenterControls {
  /** Whether viewers may send, as last reported by the server. */
  maySend?: boolean;
  /** The presenter's latest choice for `maySend`, until the server confirms it. */
  wantedMaySend?: boolean;
  /** The presenter has pressed Stop, and the server has not confirmed it. */
  isStopping?: boolean;
}

export interface PresenterState extends PresenterControls {
  /** This tab's presentation. The presentation and its controls survive a reload. */
  presentation?: CreatedPresentation;
  /** Absent while the server cannot be reached. */
  viewers?: number;
  /** The presenter's socket has dropped, or could not connect. */
  isOffline?: boolean;
}

function readPresenterState(): PresenterState {
  const stored = readExclusive<CreatedPresentation & { controls?: PresenterControls }>(KEY);
  if (!stored) return {};
  const { controls, ...presentation } = stored;
  return { presentation, ...controls };
}

export const usePresenter = create<PresenterState>(readPresenterState);
usePresenter.subscribe(({ presentation, maySend, wantedMaySend, isStopping }) =>
  writeStored(
    'sessionStorage',
    KEY,
    presentation && { ...presentation, controls: { maySend, wantedMaySend, isStopping } },
  ),
);
