import { useEffect, useState, type ReactNode } from 'react';
import { InputError } from '@/lib/document/load';
import type { Lesson } from '@/lib/lessons/schema';
import { listen } from '../ui/browser';
import { LinkButton } from '../ui/button';
import { LESSONS } from './addresses';
import { Classroom, type Surroundings } from './classroom';
import { lessonIn } from './link';
import { idOfShared, legacyIdOfShared } from './shared-id';
import { Sheet } from './sheet';

/**
 * Opens the lesson in the URL's fragment. The fragment stays in the URL, so that a reload or a bookmark opens
 * the same lesson.
 */
export function SharedLesson(surroundings: Surroundings): ReactNode {
  const [lesson, setLesson] = useState<Lesson | InputError>();
  useEffect(() => {
    void lessonIn(location.hash).then(setLesson, (error: unknown) => {
      if (!(error instanceof InputError)) throw error;
      setLesson(error);
    });
    return listen('hashchange', () => location.reload());
  }, []);

  if (!lesson) return null;
  if (!(lesson instanceof InputError))
    return (
      <Classroom
        lesson={lesson}
        id={idOfShared(lesson)}
        legacyId={legacyIdOfShared(lesson)}
        {...surroundings}
      />
    );
  return (
    <Sheet title="This lesson cannot be opened">
      <p role="alert" className="wrap-anywhere">
        {lesson.message}
      </p>
      <LinkButton href={LESSONS}>See the course’s lessons</LinkButton>
    </Sheet>
  );
}
