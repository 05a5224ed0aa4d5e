import { limits } from '@/lib/document/limits';
import type { RunEnding } from '@/lib/errors/codes';

/** The heap after a full garbage collection. */
export interface HeapUse {
  usedBytes: number;
  limitBytes: number;
}

/** What the heap guard needs of a run. */
export interface SizedRun {
  estimateBytes(): number;
  end(ending: RunEnding): void;
}

/** Ends a server's largest run when the heap is nearly full, so that the process survives. */
export class HeapGuard {
  private skipsNextReading = false;

  constructor(private readonly listRuns: () => SizedRun[]) {}

  /** Called after each full garbage collection. */
  check({ usedBytes, limitBytes }: HeapUse): void {
    // The next collection may have started before the run ended, and may still count the run's memory.
    const isNearlyFull = !this.skipsNextReading && usedBytes > limitBytes * limits.heapShare;
    this.skipsNextReading = isNearlyFull;
    if (!isNearlyFull) return;
    const sizes = this.listRuns().map((run) => ({ run, bytes: run.estimateBytes() }));
    const [largest] = sizes.sort((a, b) => b.bytes - a.bytes);
    largest?.run.end({
      code: 'over-limit',
      message: `The server's runs may fill ${limits.heapShare * 100}% of its memory, and this was the largest when they went past that. Hold fewer messages, or smaller ones.`,
    });
  }
}
