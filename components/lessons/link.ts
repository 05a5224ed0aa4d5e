import { InputError } from '@/lib/document/load';
import { toPlain } from '@/lib/document/save';
import type { Document } from '@/lib/document/schema';
import { loadLesson } from '@/lib/lessons/load';
import type { Lesson } from '@/lib/lessons/schema';
import { pack, unpack } from '../drawings/link';
import { SHARED_LESSON } from './addresses';

const PREFIX = '#lesson=';

/** Returns the path and the fragment of a link that contains a whole lesson. */
export async function addressFor(lesson: Lesson): Promise<string> {
  const brief = <Part extends { document: Document }>(part: Part): object => ({
    ...part,
    document: part.document === lesson.document ? undefined : toPlain(part.document),
  });
  const { stages, prediction, challenge } = lesson;
  const file = {
    ...lesson,
    document: toPlain(lesson.document),
    stages: stages.map(brief),
    prediction: brief(prediction),
    challenge: { ...challenge, start: toPlain(challenge.start), solution: toPlain(challenge.solution) },
  };
  return SHARED_LESSON + PREFIX + (await pack(file));
}

export async function lessonIn(fragment: string): Promise<Lesson> {
  if (!fragment.startsWith(PREFIX))
    throw new InputError(`The lesson belongs after "${PREFIX}" in the address, and that part is missing.`);
  return loadLesson(await unpack(fragment.slice(PREFIX.length)));
}
