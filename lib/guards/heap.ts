import { constants, PerformanceObserver, type NodeGCPerformanceDetail } from 'node:perf_hooks';
import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { limits } from '@/lib/document/limits';

/** The heap may always grow to this before a full collection, which is too dear to make often for a small one. */
const SMALL_HEAP_BYTES = 260 * 2 ** 20;

/**
 * Where memory is plentiful, V8 lets a heap of any size grow to four times what is in use. It reads this setting at
 * its next collection, by when more may be in use, so even a small heap gets less than that.
 */
function limitGrowth(used: number): void {
  const percent = Math.min(150, Math.max(50, 100 * (SMALL_HEAP_BYTES / used - 1)));
  setFlagsFromString(`--heap-growing-percent=${Math.round(percent)}`);
}

/** Keeps the heap small, and calls `relieve` when a full collection leaves it nearly full. Returns how to stop. */
export function watchHeap(onNearlyFull: () => void): () => void {
  let isStale = false;
  const observer = new PerformanceObserver((list) => {
    const kinds = list
      .getEntries()
      .map((entry) => (entry as { detail?: NodeGCPerformanceDetail }).detail?.kind);
    if (!kinds.includes(constants.NODE_PERFORMANCE_GC_MAJOR)) return;
    const { used_heap_size: used, heap_size_limit: max } = getHeapStatistics();
    limitGrowth(used);
    // The collection after a relief may have begun before it, and so have kept what was let go.
    isStale = !isStale && used > max * limits.heapShare;
    if (isStale) onNearlyFull();
  });
  observer.observe({ entryTypes: ['gc'] });
  return () => observer.disconnect();
}
