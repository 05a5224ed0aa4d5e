import { uniformFloat64 } from 'pure-rand/distribution/uniformFloat64';
import { xoroshiro128plus } from 'pure-rand/generator/xoroshiro128plus';

interface SeedSource {
  seed: number;
  name: string;
}

/** FNV-1a. */
function hash(text: string): number {
  let value = 0x811c9dc5;
  for (let index = 0; index < text.length; index++)
    value = Math.imul(value ^ text.charCodeAt(index), 0x01000193);
  return value;
}

/**
 * Returns a generator of numbers in [0, 1) for one client's message number `count` and one purpose. The
 * numbers depend on nothing else, so they are the same on every broker, whatever other clients do.
 */
export function seededRandom({ seed, name }: SeedSource, count: number, purpose: string): () => number {
  let generator: ReturnType<typeof xoroshiro128plus> | undefined;
  return () => {
    if (!generator) {
      generator = xoroshiro128plus(hash(JSON.stringify([count, seed, name, purpose])));
      // Similar seeds produce similar first numbers.
      generator.jump();
    }
    return uniformFloat64(generator);
  };
}

export function seededChooser(
  node: SeedSource,
  count: number,
  purpose: string,
): (options: string[]) => string {
  let random: (() => number) | undefined;
  return (options) =>
    options[Math.floor((random ??= seededRandom(node, count, purpose))() * options.length)] ?? '';
}
