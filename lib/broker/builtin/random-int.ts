import { uniformInt } from 'pure-rand/distribution/uniformInt';
import { xoroshiro128plus } from 'pure-rand/generator/xoroshiro128plus';

/** Returns an integer from 0 to `bound - 1`. */
export type RandomInt = (bound: number) => number;

export function seededRandomInt(seed: number): RandomInt {
  const generator = xoroshiro128plus(seed);
  // Similar seeds produce similar first numbers.
  generator.jump();
  return (bound) => uniformInt(generator, 0, bound - 1);
}
