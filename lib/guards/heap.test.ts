import { expect, it } from 'vitest';
import { HeapGuard } from './heap';

it('ends the largest run when the heap is nearly full, and ignores the reading after that', () => {
  const sizes = new Set([10, 30, 20]);
  const guard = new HeapGuard(() =>
    [...sizes].map((bytes) => ({ estimateBytes: () => bytes, end: () => sizes.delete(bytes) })),
  );
  const runsLeftAt = (usedBytes) => {
    guard.check({ usedBytes, limitBytes: 100 });
    return [...sizes];
  };
  expect([69, 71, 71, 71].map(runsLeftAt)).toEqual([[10, 30, 20], [10, 20], [10, 20], [10]]);
});
