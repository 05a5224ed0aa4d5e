import { once, setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';

/** How long the work in hand may take once the program is stopping. */
const GRACE_MS = 30_000;

const controller = new AbortController();
setMaxListeners(0, controller.signal);

export const stopped = once(controller.signal, 'abort');

export const isStopping = (): boolean => controller.signal.aborted;

export function stop(): void {
  if (isStopping()) return;
  controller.abort();
  setTimeout(() => {
    console.error('Gave up waiting. The broker takes back what is not acked.');
    process.exit(1);
  }, GRACE_MS).unref();
}

/** Stops with code 1. Only the first cause is printed, since the others follow from it. */
export function fail(error: unknown): void {
  const cause: unknown = error instanceof AggregateError ? error.errors[0] : error;
  if (!process.exitCode) console.error(`Failed: ${cause instanceof Error ? cause.message : cause}`);
  process.exitCode = 1;
  stop();
}

/** Resolves to false, and early, if the program is stopping. */
export function pause(ms: number): Promise<boolean> {
  return sleep(ms, true, { signal: controller.signal }).catch(() => false);
}

interface Pace {
  perSecond: number;
  /** How many go out together. */
  burst?: number;
  count?: number;
}

/** Yields 1, 2, 3 and so on, each when its message is due, until the program stops. */
export async function* turns({ perSecond, burst = 1, count = Infinity }: Pace): AsyncGenerator<number> {
  let due = performance.now();
  for (let n = 1; n <= count && !isStopping(); n++) {
    yield n;
    if (n % burst !== 0 || n === count) continue;
    const now = performance.now();
    due = Math.max(due + (1000 * burst) / perSecond, now);
    if (due > now) await pause(due - now);
  }
}
