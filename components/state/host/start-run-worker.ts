/** Starts the Web Worker that holds a run. The single-file build replaces this module with one that has the worker inline. */
export function startRunWorker(): Worker {
  return new Worker(new URL('./run.worker.ts', import.meta.url), { type: 'module' });
}
