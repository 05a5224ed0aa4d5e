import { expect, it } from 'vitest';
import { builtinSource } from '@/server/brokers/sources';
import { caseFor, compare } from './compare';
import { checkRaceLimit } from './race-limit';

const verdictsOf = (counts) =>
  Object.entries(counts).flatMap(([verdict, count]) => Array(count).fill(verdict));

it.each([
  { same: 15 },
  { same: 14, raced: 1 },
  { same: 39, varied: 1 },
  { same: 1_960, raced: 30, varied: 10 },
])('accepts %j', (counts) => expect(checkRaceLimit(verdictsOf(counts))).toBeUndefined());

it.each([
  [{ same: 13, raced: 2 }, /^Of 15 cases, 2 passed only as a race and 0 only on a retry.* at most 1 /],
  [{ same: 38, raced: 1, varied: 1 }, /^Of 40 cases, 1 passed only as a race and 1 only on a retry/],
  [{ same: 1_959, varied: 41 }, /^Of 2000 cases, 0 .* 41 only on a retry.* at most 40 /],
])('fails for %j, and gives the counts', (counts, message) => {
  expect(checkRaceLimit(verdictsOf(counts))).toMatch(message);
});

it('fails for a broker that agrees only on a retry, although every case passes', async () => {
  const verdicts = [];
  for (const seed of [1, 2]) {
    let tries = 0;
    // On the first try this broker has no bindings and its queues drop every message.
    const unreliable = {
      start(document, options) {
        const queues = document.queues.map((queue) => ({ ...queue, arguments: { 'x-max-length': 0 } }));
        return builtinSource.start(tries++ === 0 ? { ...document, queues, bindings: [] } : document, options);
      },
    };
    verdicts.push((await compare(unreliable, await caseFor(seed))).verdict);
  }
  expect(verdicts).toEqual(['varied', 'varied']);
  expect(checkRaceLimit(verdicts)).toContain('2 only on a retry');
});
