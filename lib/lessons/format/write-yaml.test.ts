import { expect, test } from 'vitest';
import { entries, findLesson, findLessonSource } from '../catalogue';
import { loadLessonText } from './load-text';
import { toLessonFile } from './write-yaml';

test.each(entries)('the file of $name opens as the same lesson', ({ name }) => {
  expect(loadLessonText(toLessonFile(findLessonSource(name)))).toEqual(findLesson(name));
});
