/// <reference types="vite/client" />
import RunWorker from '@/components/state/host/run.worker?worker&inline';

/** Starts the run's worker from a script that is inside this one. */
export const startRunWorker = (): Worker => new RunWorker();
