import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { loadLessonText } from '../format/load-text';
import { reviewLesson } from './review';

const file = readFileSync(new URL('../../../test/formats/lesson-1.yaml', import.meta.url), 'utf8');
const review = (from, to) => reviewLesson(loadLessonText(file.replace(from, to)));

test('a lesson that works has no warning', async () => {
  expect(await review('', '')).toEqual([]);
});

test.each([
  [
    'a stage whose checks fail',
    '[Smoke]',
    '[Fire]',
    /^Stage 1, “Smoke in the kitchen”, does not go as it says. `Fire` was never sent/,
  ],
  [
    'a stage that measures what never happens',
    'time, that: handled',
    'time, that: expired',
    /^Stage 1, .* has a value that its run does not give: “All was quiet again after \(not measured\)/,
  ],
  [
    'a stage whose drawing has an error',
    'button:',
    'document: { queues: [{ name: amq.mine }] }\n    button:',
    /^Stage 1, .* cannot run, because its drawing has an error. .*amq\./,
  ],
  [
    'a prediction with no true option',
    'key: cellar',
    'key: attic',
    /^Its prediction has no right answer. .*0 messages/,
  ],
  [
    'a prediction with two true options',
    'received, times: 2',
    'sent',
    /^Its prediction has no right answer. .*More than one/,
  ],
  [
    'a prediction whose true option is not the explained one',
    /cellar }](.*?)times: 2/s,
    'attic }]$1times: 1',
    /^Its prediction comes out as option 1, which has no `explanation`/,
  ],
  ['a solution that fails', 'type: fanout', 'type: topic', /^Its solution fails its own challenge: `Petrol`/],
  [
    'a start that passes',
    '  givens:',
    '  start: { exchanges: [{ name: alarms, type: fanout }] }\n  givens:',
    /^Its challenge is passed before/,
  ],
])('%s gets a warning', async (_what, from, to, warning) => {
  expect(await review(from, to)).toEqual([expect.stringMatching(warning)]);
});
