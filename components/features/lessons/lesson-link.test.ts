import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { entries, findLesson } from '@/lib/lessons/catalogue';
import { loadLessonText } from '@/lib/lessons/format/load-text';
import { encodeLessonLink, decodeLessonLink } from './lesson-link';

const sample = (name) =>
  readFileSync(new URL(`../../../test/formats/${name}`, import.meta.url), 'utf8').trim();
const fragmentOf = (address) => address.slice(address.indexOf('#'));

test.each(entries)('a link to $name opens as the same lesson', async ({ name }) => {
  const lesson = findLesson(name);
  expect(await decodeLessonLink(fragmentOf(await encodeLessonLink(lesson)))).toEqual(lesson);
});

test('a link of format 1 opens as the file that it was made from', async () => {
  expect(await decodeLessonLink(fragmentOf(sample('lesson-1.link.txt')))).toEqual(
    loadLessonText(sample('lesson-1.link.yaml')),
  );
});

test('a truncated link fails with an error that says it was cut short', async () => {
  await expect(decodeLessonLink(fragmentOf(sample('lesson-1.link.txt')).slice(0, -20))).rejects.toThrow(
    'cut short',
  );
  await expect(decodeLessonLink('')).rejects.toThrow('that part is missing');
});
