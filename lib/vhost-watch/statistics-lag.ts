/** The default of `collect_statistics_interval`, at which queues and channels report their numbers. */
const DEFAULT_INTERVAL_MS = 5_000;

/** The management plugin collects those reports on a timer of its own. */
const COLLECTOR_MS = 5_000;

/**
 * Estimates how far the management API's numbers can be behind the broker. The API does not give the interval of its
 * statistics, but it reports a node's uptime at that interval, so the smallest step of the uptime measures it.
 */
export class StatisticsLag {
  private last?: { uptime: number; at: number };
  private smallestStepMs?: number;
  /** Until two reads have given the same uptime, a step may only show how seldom the reads are. */
  private hasStoodStill = false;

  /** Returns the lag of the numbers that were read at `now`, together with this uptime. */
  update(uptime: number | undefined, now: number): number {
    const step = uptime !== undefined && this.last ? uptime - this.last.uptime : undefined;
    if (step !== undefined && step > 0) this.smallestStepMs = Math.min(step, this.smallestStepMs ?? step);
    if (step === 0) this.hasStoodStill = true;
    else this.last = uptime === undefined ? undefined : { uptime, at: now };
    const measuredMs = this.hasStoodStill ? (this.smallestStepMs ?? 0) : 0;
    const unchangedMs = now - (this.last?.at ?? now);
    const intervalMs = Math.max(DEFAULT_INTERVAL_MS, measuredMs, unchangedMs);
    return Math.round(intervalMs / 1000) * 1000 + COLLECTOR_MS;
  }

  /** Call this after a pause in reading, across which a step of the uptime says nothing about the interval. */
  skip(): void {
    this.last = undefined;
  }
}
