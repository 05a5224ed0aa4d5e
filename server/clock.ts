import type { Clock } from '@/lib/run/clock';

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
