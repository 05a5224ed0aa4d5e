import type { ELK } from 'elkjs/lib/elk-api';

/** Starts ELK, the layout engine, in a Web Worker. */
export async function startEngine(): Promise<ELK> {
  const { default: Elk } = await import('elkjs/lib/elk-api');
  return new Elk({
    workerFactory: () => new Worker(new URL('elkjs/lib/elk-worker.min.js', import.meta.url)),
  });
}
