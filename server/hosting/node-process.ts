import { constants, PerformanceObserver, type NodeGCPerformanceDetail } from 'node:perf_hooks';
import { setImmediate } from 'node:timers/promises';
import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { BusyTimeGuard } from '@/lib/guards/busy-time';
import type { HeapUse } from '@/lib/guards/heap';
import type { ProcessMeter } from '@/lib/guards/process-meter';

// Reads Node's process for the guards in lib/guards.

export const nodeProcess: ProcessMeter = {
  now: () => performance.now(),
  cpuTimeMs() {
    const { user, system } = process.cpuUsage();
    return (user + system) / 1000;
  },
  yieldToEventLoop: () => setImmediate(),
};

export const busyTimeGuard = new BusyTimeGuard(nodeProcess);

/** The heap may always grow to this size, because frequent full collections cost too much for a small heap. */
const SMALL_HEAP_BYTES = 260 * 2 ** 20;

/**
 * With plenty of memory, V8 lets the heap grow to four times what is in use before it collects again. V8 reads
 * this flag at its next collection, when more may be in use, so even a small heap gets less than that.
 */
function limitHeapGrowth(usedBytes: number): void {
  const percent = Math.min(150, Math.max(50, 100 * (SMALL_HEAP_BYTES / usedBytes - 1)));
  setFlagsFromString(`--heap-growing-percent=${Math.round(percent)}`);
}

/** Limits the heap's growth, and reports its use after each full collection. Returns a function that stops it. */
export function watchHeap(onFullCollection: (use: HeapUse) => void): () => void {
  const observer = new PerformanceObserver((list) => {
    const kinds = list
      .getEntries()
      .map((entry) => (entry as { detail?: NodeGCPerformanceDetail }).detail?.kind);
    if (!kinds.includes(constants.NODE_PERFORMANCE_GC_MAJOR)) return;
    const { used_heap_size: usedBytes, heap_size_limit: limitBytes } = getHeapStatistics();
    limitHeapGrowth(usedBytes);
    onFullCollection({ usedBytes, limitBytes });
  });
  observer.observe({ entryTypes: ['gc'] });
  return () => observer.disconnect();
}
