import { expect, it } from 'vitest';
import { BusyTimeGuard } from './busy-time';

/** A guard on a simulated process. `work` returns the ending's code after some seconds of a run's work. */
function simulate() {
  let [now, cpuMs] = [0, 0];
  const guard = new BusyTimeGuard({
    now: () => now,
    cpuTimeMs: () => cpuMs,
    yieldToEventLoop: async () => {},
  });
  return function work(run, seconds, cpuShare = 1) {
    for (let second = 0; second < seconds; second++) {
      guard.check(run);
      now += 1000;
      cpuMs += 1000 * cpuShare;
    }
    return guard.check(run)?.code;
  };
}

it('counts CPU time, so a busy machine does not end a run', () => {
  expect([simulate()({}, 10), simulate()({}, 10, 0.1)]).toEqual(['over-limit', undefined]);
});

it('starts counting again when the event loop turns, or when another run works', async () => {
  const [work, run] = [simulate(), {}];
  expect(work(run, 4)).toBeUndefined();
  await Promise.resolve();
  expect([work(run, 4), work({}, 4), work(run, 4)]).toEqual([undefined, undefined, undefined]);
  expect(work(run, 4)).toBe('over-limit');
});
