import { storeHook } from '@/components/state/hooks';
import type { StorageArea } from '@/components/state/storage';
import { Store } from '@/components/state/store';
import { perWorkbench } from '@/components/state/workbench';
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

function readPresenterState(session: StorageArea): PresenterState {
  const stored = session.read<CreatedPresentation & { controls?: PresenterControls }>(KEY);
  if (!stored) return {};
  const { controls, ...presentation } = stored;
  return { presentation, ...controls };
}

export const presenterStore = perWorkbench(({ run, storage: { session } }) => {
  const store = new Store(readPresenterState(session));
  store.subscribe(({ presentation, maySend, wantedMaySend, isStopping }) =>
    session.write(KEY, presentation && { ...presentation, controls: { maySend, wantedMaySend, isStopping } }),
  );
  const placeRuns = ({ presentation, isStopping }: PresenterState): void =>
    void (run.needsServer = presentation !== undefined && !isStopping);
  placeRuns(store.getState());
  store.subscribe(placeRuns);
  return store;
});
export const usePresenter = storeHook(presenterStore);
