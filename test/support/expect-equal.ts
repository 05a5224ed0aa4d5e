import { isDeepStrictEqual } from 'node:util';
import { expect } from 'vitest';

/** The same as `expect(actual).toEqual(expected)`, for inner loops. It skips `expect`, which is slow, if all is well. */
export function expectEqual(actual, expected) {
  if (!isDeepStrictEqual(actual, expected)) expect(actual).toEqual(expected);
}
