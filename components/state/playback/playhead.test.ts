import { expect, it } from 'vitest';
import { Playhead } from './playhead';

it('never passes the time that a slow run has reached, until the run has ended', () => {
  const playhead = new Playhead();
  playhead.setPace({ speed: 100, paused: false }, 0, 0);
  playhead.limitTo(2_000);
  expect(playhead.at(400)).toBe(2_000);
  playhead.limitTo(2_500);
  expect(playhead.at(450)).toBe(2_500);
  playhead.stopAt(8_500);
  expect(playhead.at(10_000)).toBeGreaterThan(2_500);
});
