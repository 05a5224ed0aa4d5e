// The two Erlang functions that the consistent-hash plugin is built on, so that a key gets the same queue here as
// on RabbitMQ.

const GOLDEN_RATIO = 0x9e3779b9;
const BINARY_SEED = 0x08d12e65;
/** The shifts of the three rounds in Bob Jenkins's `lookup2` hash. */
const MIX_SHIFTS = [
  [13, 8, 13],
  [12, 16, 5],
  [3, 10, 15],
] as const;

const encoder = new TextEncoder();

/** `erlang:phash2/1` of a binary. */
export function hashText(text: string): number {
  const bytes = encoder.encode(text);
  const word = (at: number): number =>
    (bytes[at] ?? 0) |
    ((bytes[at + 1] ?? 0) << 8) |
    ((bytes[at + 2] ?? 0) << 16) |
    ((bytes[at + 3] ?? 0) << 24);
  let [a, b, c] = [GOLDEN_RATIO, GOLDEN_RATIO, BINARY_SEED];
  for (let at = 0; bytes.length > 0 && at <= bytes.length; at += 12) {
    a += word(at);
    b += word(at + 4);
    c += at + 12 > bytes.length ? bytes.length + (word(at + 8) << 8) : word(at + 8);
    for (const [first, second, third] of MIX_SHIFTS) {
      a = (a - b - c) ^ (c >>> first);
      b = (b - c - a) ^ (a << second);
      c = (c - a - b) ^ (b >>> third);
    }
  }
  return c & (2 ** 27 - 1);
}

const to64 = (value: bigint): bigint => BigInt.asUintN(64, value);

/** Erlang's `exs1024` generator, seeded with `{Seed, Seed, Seed}`. It gives numbers from 0 to 1. */
export function seededUniform(seed: number): () => number {
  const part = (factor: bigint): bigint => BigInt.asUintN(21, (BigInt(seed) + 1n) * factor);
  let next = (part(2097131n) << 43n) | (part(2097133n) << 22n) | (part(2097143n) << 1n) | 1n;
  const state = Array.from({ length: 16 }, () => {
    next ^= next >> 12n;
    next ^= to64(next << 25n);
    next ^= next >> 27n;
    return to64(next * 2685821657736338717n);
  }).reverse();
  let index = 0;
  return () => {
    const first = state[index] as bigint;
    index = (index + 1) % state.length;
    let second = state[index] as bigint;
    second ^= to64(second << 31n);
    second ^= (second >> 11n) ^ first ^ (first >> 30n);
    state[index] = second;
    return Number(to64(second * 1181783497276652981n)) / 2 ** 64;
  };
}
