import { expect, test } from 'vitest';
import { entries, lessonNamed, sourceNamed } from './catalogue';
import { toLessonFile } from './file';
import { loadLessonText } from './text';

test.each(entries)('the file of $name opens as the same lesson', ({ name }) => {
  expect(loadLessonText(toLessonFile(sourceNamed(name)))).toEqual(lessonNamed(name));
});
