import { expect, it } from 'vitest';
import { realClock } from '@/server/clock';
import { manualClock } from '@/test/support/manual-clock';
import { VirtualClock } from './virtual-clock';

function clockAt(pace) {
  const wall = manualClock();
  const clock = new VirtualClock(wall, { speed: 1, paused: false, ...pace });
  const firedAt = [];
  const setTimer = (ms) => clock.after(ms, () => firedAt.push(clock.now()));
  return { wall, clock, rung: firedAt, alarm: setTimer };
}

it.each([0.1, 1, 100])('runs at %f times real speed', async (speed) => {
  const { wall, clock, rung: firedAt, alarm: setTimer } = clockAt({ speed });
  setTimer(900 * speed);
  setTimer(1100 * speed);
  await wall.advance(1000);
  expect([clock.now(), firedAt]).toEqual([1000 * speed, [900 * speed]]);
});

it('stops while paused, and continues from the same time', async () => {
  const { wall, clock, rung: firedAt, alarm: setTimer } = clockAt();
  setTimer(150);
  await wall.advance(100);
  clock.setPace({ paused: true });
  await wall.advance(5000);
  expect([clock.now(), firedAt]).toEqual([100, []]);
  clock.setPace({ paused: false, speed: 2 });
  await wall.advance(50);
  expect([clock.now(), firedAt]).toEqual([200, [150]]);
});

it('steps to the next timer that has not been cancelled, or to an earlier time', async () => {
  const { clock, rung: firedAt, alarm: setTimer } = clockAt({ paused: true });
  setTimer(10)();
  setTimer(500);
  setTimer(900);
  await clock.step();
  expect([clock.now(), firedAt]).toEqual([500, [500]]);
  await clock.step(600);
  expect([clock.now(), firedAt]).toEqual([600, [500]]);
});

it('fires chained timers at their own times within a skipped wait', async () => {
  const { clock, rung: firedAt, alarm: setTimer } = clockAt({ paused: true });
  clock.after(10, () => setTimer(10));
  await new Promise((resolve) => clock.after(1000, resolve, 'wait'));
  expect([clock.now(), firedAt]).toEqual([1000, [20]]);
});

it('yields to the event loop within an instant that has thousands of timers', async () => {
  const clock = new VirtualClock(realClock(), { speed: 1, paused: true });
  let [fired, firedAtYield] = [0, undefined];
  for (let count = 0; count < 3_000; count++)
    clock.after(0, () => fired++ || setImmediate(() => (firedAtYield = fired)));
  await clock.waitForIdle();
  expect([fired, firedAtYield < 3_000]).toEqual([3_000, true]);
});

it('does not wait for a wall clock that never advances', async () => {
  const clock = new VirtualClock(manualClock(), { speed: 1, paused: true });
  let fired = 0;
  for (let count = 0; count < 2_500; count++) clock.after(0, () => fired++);
  await clock.waitForIdle();
  expect(fired).toBe(2_500);
});
