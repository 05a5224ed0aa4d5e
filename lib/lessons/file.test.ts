import { expect, test } from 'vitest';
import { entries, findLesson, findLessonSource } from './catalogue';
import { toLessonFile } from './file';
import { loadLessonText } from './text';

test.each(entries)('the file of $name opens as the same lesson', ({ name }) => {
  expect(loadLessonText(toLessonFile(findLessonSource(name)))).toEqual(findLesson(name));
});
