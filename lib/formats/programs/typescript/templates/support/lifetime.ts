import { once, setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';

/** How long running handlers and producers get to finish when the program is stopping. */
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

/** Stops with exit code 1. Prints only the first failure, because later failures result from it. */
export function fail(error: unknown): void {
  const cause: unknown = error instanceof AggregateError ? error.errors[0] : error;
  if (!process.exitCode) console.error(`Failed: ${cause instanceof Error ? cause.message : cause}`);
  process.exitCode = 1;
  stop();
}

/** Waits, and resolves to true. If the program is stopping, it resolves early to false. */
export function pause(ms: number): Promise<boolean> {
  return sleep(ms, true, { signal: controller.signal }).catch(() => false);
}

interface Pace {
  perSecond: number;
  /** How many messages are sent together. */
  burst?: number;
  count?: number;
}

/** Yields the message numbers 1, 2, 3 and so on at the given rate, until the program stops. */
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
