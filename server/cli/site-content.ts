import { basename } from 'node:path';
import { InputError } from '@/lib/document/io/load';
import type { Document } from '@/lib/document/schema';
import { decodeFile } from '@/lib/formats/decode';
import { describeErrors } from '@/lib/formats/import-report';
import { NameAllocator } from '@/lib/formats/name-allocator';
import { findLessonSource } from '@/lib/lessons/catalogue';
import { isLessonText, loadLessonText } from '@/lib/lessons/format/load-text';
import type { Lesson } from '@/lib/lessons/format/schema';
import { reviewLesson } from '@/lib/lessons/runner/review';
import { importDrawable, printSections, readBytes, withFileName, type ReadOptions } from './read-document';
import type { Terminal } from './terminal';

// Reads the files that are given to `warren site`.

/** A longer name could be more than a file system allows for a folder. */
const MAX_NAME_LENGTH = 100;

/** `Orders` for `course/Orders.warren.json`. */
const stemOf = (file: string): string => basename(file).replace(/(\.warren)?\.\w+$/, '');

/** The name in a drawing's address: the Latin letters and the digits of its file's name. */
function nameOf(file: string): string {
  const letters = stemOf(file).normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase();
  return (
    letters
      .slice(0, MAX_NAME_LENGTH)
      .match(/[a-z0-9]+/g)
      ?.join('-') ?? 'drawing'
  );
}

function requireFreeName({ name }: Lesson, earlier: Lesson[]): void {
  const owner =
    (findLessonSource(name) && 'A lesson of the course') ||
    (name === 'shared' && 'The page for shared lessons') ||
    (earlier.some((lesson) => lesson.name === name) && 'An earlier file');
  if (owner) throw new InputError(`${owner} has the address lessons/${name}/. Change this lesson's "name".`);
  if (name.length > MAX_NAME_LENGTH)
    throw new InputError(
      `The lesson's "name" is part of its address, so it may have ${MAX_NAME_LENGTH} characters.`,
    );
}

/** A drawing with errors and a lesson that does not work are still published, with a warning. */
export async function readSiteContent(
  files: string[],
  options: ReadOptions,
  terminal: Terminal,
): Promise<{ drawings: Map<string, Document>; lessons: Lesson[] }> {
  const [drawings, lessons, names] = [new Map<string, Document>(), [] as Lesson[], new NameAllocator('-')];
  const warn = (heading: string, lines: string[]): void =>
    void (lines.length > 0 && printSections(heading, [{ title: 'To fix', lines }]));
  for (const file of files)
    await withFileName(file, async () => {
      const bytes = await readBytes(file);
      const { text } = decodeFile(bytes);
      if (isLessonText(text)) {
        const lesson = loadLessonText(text);
        requireFreeName(lesson, lessons);
        lessons.push(lesson);
        return warn(`${file} does not work on the built-in broker.`, await reviewLesson(lesson));
      }
      const imported = await importDrawable(file, bytes, options, (line) => terminal.note(line));
      const { document, format } = imported;
      // The other formats have no title, so all their drawings would be listed alike.
      const hasTitle = format === 'warren' || format === 'asyncapi' || file === '-';
      drawings.set(names.allocate(nameOf(file)), hasTitle ? document : { ...document, title: stemOf(file) });
      if (format === 'warren') warn(`${file} cannot run as it is.`, describeErrors(imported));
    });
  return { drawings, lessons };
}
