import { expect, it } from 'vitest';
import { realClock } from '@/server/clock';
import { handWall } from '@/test/support/wall';
import { VirtualClock } from './clock';

function clockAt(pace) {
  const wall = handWall();
  const clock = new VirtualClock(wall, { speed: 1, paused: false, ...pace });
  const rung = [];
  const alarm = (ms) => clock.after(ms, () => rung.push(clock.now()));
  return { wall, clock, rung, alarm };
}

it.each([0.1, 1, 100])('runs at %f times real speed', async (speed) => {
  const { wall, clock, rung, alarm } = clockAt({ speed });
  alarm(900 * speed);
  alarm(1100 * speed);
  await wall.pass(1000);
  expect([clock.now(), rung]).toEqual([1000 * speed, [900 * speed]]);
});

it('stops while paused, and continues from the same time', async () => {
  const { wall, clock, rung, alarm } = clockAt();
  alarm(150);
  await wall.pass(100);
  clock.setPace({ paused: true });
  await wall.pass(5000);
  expect([clock.now(), rung]).toEqual([100, []]);
  clock.setPace({ paused: false, speed: 2 });
  await wall.pass(50);
  expect([clock.now(), rung]).toEqual([200, [150]]);
});

it('steps to the next timer that has not been cancelled, or to an earlier time', async () => {
  const { clock, rung, alarm } = clockAt({ paused: true });
  alarm(10)();
  alarm(500);
  alarm(900);
  await clock.step();
  expect([clock.now(), rung]).toEqual([500, [500]]);
  await clock.step(600);
  expect([clock.now(), rung]).toEqual([600, [500]]);
});

it('fires chained timers at their own times within a skipped wait', async () => {
  const { clock, rung, alarm } = clockAt({ paused: true });
  clock.after(10, () => alarm(10));
  await new Promise((resolve) => clock.after(1000, resolve, 'wait'));
  expect([clock.now(), rung]).toEqual([1000, [20]]);
});

it('yields to the event loop within an instant that has thousands of timers', async () => {
  const clock = new VirtualClock(realClock(), { speed: 1, paused: true });
  let [fired, firedAtTurn] = [0, undefined];
  for (let count = 0; count < 3_000; count++)
    clock.after(0, () => fired++ || setImmediate(() => (firedAtTurn = fired)));
  await clock.idle();
  expect([fired, firedAtTurn < 3_000]).toEqual([3_000, true]);
});

it('does not wait for a wall clock that never advances', async () => {
  const clock = new VirtualClock(handWall(), { speed: 1, paused: true });
  let fired = 0;
  for (let count = 0; count < 2_500; count++) clock.after(0, () => fired++);
  await clock.idle();
  expect(fired).toBe(2_500);
});
