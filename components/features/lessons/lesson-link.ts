import { encodeFragment, decodeFragment } from '@/components/features/drawings/drawing-link';
import { InputError } from '@/lib/document/io/load';
import { toPlain } from '@/lib/document/io/save';
import type { Document } from '@/lib/document/schema';
import { loadLesson } from '@/lib/lessons/format/load';
import type { Lesson } from '@/lib/lessons/format/schema';
import { SHARED_LESSON_PATH } from './lesson-urls';

const PREFIX = '#lesson=';

/** Returns the path and the fragment of a link that contains a whole lesson. */
export async function encodeLessonLink(lesson: Lesson): Promise<string> {
  const compact = <Part extends { document: Document }>(part: Part): object => ({
    ...part,
    document: part.document === lesson.document ? undefined : toPlain(part.document),
  });
  const { stages, prediction, challenge } = lesson;
  const file = {
    ...lesson,
    document: toPlain(lesson.document),
    stages: stages.map(compact),
    prediction: compact(prediction),
    challenge: { ...challenge, start: toPlain(challenge.start), solution: toPlain(challenge.solution) },
  };
  return SHARED_LESSON_PATH + PREFIX + (await encodeFragment(file));
}

export async function decodeLessonLink(fragment: string): Promise<Lesson> {
  if (!fragment.startsWith(PREFIX))
    throw new InputError(`The lesson belongs after "${PREFIX}" in the address, and that part is missing.`);
  return loadLesson(await decodeFragment(fragment.slice(PREFIX.length)));
}
