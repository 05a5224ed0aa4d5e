import { uniformInt } from 'pure-rand/distribution/uniformInt';
import { xoroshiro128plus } from 'pure-rand/generator/xoroshiro128plus';

/** Picks a whole number from 0 up to, and without, a bound. */
export type Chance = (bound: number) => number;

export function chanceFrom(seed: number): Chance {
  const generator = xoroshiro128plus(seed);
  // Neighbouring seeds begin alike.
  generator.jump();
  return (bound) => uniformInt(generator, 0, bound - 1);
}
