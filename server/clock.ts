import type { Clock } from '@/lib/broker/clock';

/** A `Clock` in real time, which starts at 0. */
export function realClock(): Clock {
  const start = performance.now();
  return {
    now: () => performance.now() - start,
    after(ms, callback) {
      const timer = setTimeout(() => void callback(), Math.ceil(ms));
      return () => clearTimeout(timer);
    },
  };
}
