import { limits } from '@/lib/document/limits';
import type { Run } from '@/lib/run/run';

const CHECK_INTERVAL_MS = 500;

/** The most that each may have for all to fit, when those that have less keep what they have. */
export function fairShare(loads: number[], room: number): number {
  for (const [index, load] of loads.toSorted((a, b) => a - b).entries()) {
    const share = room / (loads.length - index);
    if (load > share) return share;
    room -= load;
  }
  return Infinity;
}

/** Keeps what all runs remember of their past within one budget, until the returned function is called. */
export function enforceHistoryBudget(runs: () => Run[]): () => void {
  const timer = setInterval(() => {
    const all = runs();
    const share = fairShare(
      all.map(({ historySize }) => historySize),
      limits.serverEvents,
    );
    for (const run of all) if (run.historySize > share) run.trimHistory(share);
  }, CHECK_INTERVAL_MS).unref();
  return () => clearInterval(timer);
}
