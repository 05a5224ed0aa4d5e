import { limits } from '@/lib/document/limits';

/** How often a server calls `enforceHistoryBudget`. */
export const HISTORY_CHECK_MS = 500;

/** What the budget needs of a run. Sizes are in events. */
export interface RunHistory {
  readonly historySize: number;
  trimHistory(size: number): void;
}

/**
 * The highest cap under which all sizes fit into the budget. For example, 10, 20, 300 and 500 fit into 430
 * with a cap of 200. The cap is infinite if they fit already.
 */
export function fairShare(sizes: number[], budget: number): number {
  for (const [index, size] of sizes.toSorted((a, b) => a - b).entries()) {
    const share = budget / (sizes.length - index);
    if (size > share) return share;
    budget -= size;
  }
  return Infinity;
}

/** Trims the longest histories until those of all runs together fit into `limits.serverEvents`. */
export function enforceHistoryBudget(runs: RunHistory[]): void {
  const share = fairShare(
    runs.map(({ historySize }) => historySize),
    limits.serverEvents,
  );
  for (const run of runs) if (run.historySize > share) run.trimHistory(share);
}
