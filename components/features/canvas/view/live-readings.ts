import { storeHook } from '@/components/state/hooks';
import { Store } from '@/components/state/store';
import { perWorkbench } from '@/components/state/workbench';

/** What a watched broker reports about one node. */
export interface LiveReading {
  ready?: number;
  unacked?: number;
  /** A few words that follow the counts, such as "12/s in" or "prefetch 10". */
  text?: string;
  /** A sentence that says what is wrong with the node. */
  warning?: string;
}

/**
 * The readings by node id. While they are set, the canvas shows only the overview, with these numbers in place of a
 * run's counts.
 */
export const liveReadingsStore = perWorkbench(
  () => new Store<{ readings?: ReadonlyMap<string, LiveReading> }>({}),
);
export const useLiveReadings = storeHook(liveReadingsStore);
