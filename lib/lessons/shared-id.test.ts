import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { loadLessonText } from './format/load-text';
import { sharedLessonId, legacySharedLessonId } from './shared-id';

const file = readFileSync(new URL('../../test/formats/lesson-1.link.yaml', import.meta.url), 'utf8');
const lesson = loadLessonText(file);

function idWith(from, to) {
  expect(file).toContain(from);
  return sharedLessonId(loadLessonText(file.replaceAll(from, to)));
}

test('the ids that browsers have stored stay the same', () => {
  expect(legacySharedLessonId(lesson)).toBe('shared.post-room.1gmxif0');
  expect(sharedLessonId(lesson)).toBe('shared.post-room.3f4tulam8dwm1');
});

test.each([
  ["a stage's title", 'Sorting', 'Sorting the post'],
  ["a test's title", 'The summons arrives', 'It arrives'],
  ["a check's reason", 'exactly: [Summons]', 'exactly: [Summons], why: It is urgent.'],
  ["an option's text", 'text: Nowhere', 'text: To no queue'],
  ['the layout', '  warren: 1', '  warren: 1\n  layout: [{ kind: queue, name: sales, x: 5, y: 5 }]'],
  ['a default that is written out', 'exactly: [Summons]', 'exactly: [Summons], in_order: false'],
])('the id stays the same after a change to %s', (_what, from, to) => {
  expect(idWith(from, to)).toBe(sharedLessonId(lesson));
});

test.each([
  ['another start', 'sorter', 'clerk'],
  ['another check', 'exactly: [Summons]', 'times: 2'],
  ['other steps in a test', '      steps: [', '      steps: [{ do: send, producer: postman }, '],
  ['other givens', '{ producer: postman }', '{ queue: sales }'],
  ['another prediction', 'that: unroutable', 'that: returned'],
])('the id differs for a lesson of the same name that has %s', (_what, from, to) => {
  expect(idWith(from, to)).not.toBe(sharedLessonId(lesson));
});
