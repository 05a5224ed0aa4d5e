import { useEffect, useState } from 'react';
import { storeHook } from '@/components/state/hooks';
import { Store } from '@/components/state/store';
import { perWorkbench } from '@/components/state/workbench';
import type { Document } from '@/lib/document/schema';
import type { VhostStatus } from '@/lib/vhost-watch/analyser';

interface WatchState {
  /** The result of the last successful read. */
  status?: VhostStatus;
  /** The whole vhost, with its consumers. The canvas may show only a part of it. */
  vhost?: Document;
  /** If the vhost is too large to draw, the canvas shows only what is connected to this queue. */
  drawnAround?: string;
  /** Why the last read failed. */
  failure?: string;
  /** When the next read is overdue. */
  staleAt?: number;
}

export const watchStore = perWorkbench(() => new Store<WatchState>({}));
export const useWatch = storeHook(watchStore);

/** The current time, updated every second. */
export function useNow(): number {
  const [now, setNow] = useState(Date.now);
  useEffect(() => {
    const timer = setInterval(() => setNow(Date.now()), 1000);
    return () => clearInterval(timer);
  }, []);
  return now;
}

/** Whether the numbers on the page have stopped being refreshed. */
export function useIsStale(): boolean {
  const [{ failure, staleAt = Infinity }, now] = [useWatch(), useNow()];
  return failure !== undefined || now > staleAt;
}
