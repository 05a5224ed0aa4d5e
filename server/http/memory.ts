import { constants, PerformanceObserver, type NodeGCPerformanceDetail } from 'node:perf_hooks';
import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { limits } from '@/lib/document/limits';

/** Where memory is plentiful, V8 lets a heap grow to four times what is in use before it collects. */
export function keepHeapSmall(): void {
  setFlagsFromString('--heap-growing-percent=50');
}

/** Calls `relieve` when a full collection leaves the heap nearly full, until the returned function is called. */
export function watchMemory(relieve: () => void): () => void {
  let isStale = false;
  const observer = new PerformanceObserver((list) => {
    const kinds = list
      .getEntries()
      .map((entry) => (entry as { detail?: NodeGCPerformanceDetail }).detail?.kind);
    if (!kinds.includes(constants.NODE_PERFORMANCE_GC_MAJOR)) return;
    const { used_heap_size: used, heap_size_limit: most } = getHeapStatistics();
    // The collection after a relief may have begun before it, and so have kept what was let go.
    isStale = !isStale && used > most * limits.heapShare;
    if (isStale) relieve();
  });
  observer.observe({ entryTypes: ['gc'] });
  return () => observer.disconnect();
}
