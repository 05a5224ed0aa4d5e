import { expect, it } from 'vitest';
import { loadStep } from '@/lib/document/io/load';
import { describeResult, describeStep } from './describe-step';

it('names the producer or the consumer of a step', () => {
  expect(
    [
      { do: 'cut', producer: 'p' },
      { do: 'counts', consumer: 'c' },
    ].map((step) => describeStep(loadStep(step))),
  ).toEqual(['Cut the connection of `p`', 'Read the counts of `c`']);
});

it('formats counts as a node shows them', () => {
  expect([{ received: 2, 'timed out': 1 }, {}].map(describeResult)).toEqual([
    '2 received, 1 timed out',
    'no counts',
  ]);
});
