import { useEffect, useState, type ReactNode } from 'react';
import { InputError } from '@/lib/document/load';
import type { Lesson } from '@/lib/lessons/schema';
import { listen } from '../ui/browser';
import { LinkButton } from '../ui/button';
import { LESSONS_URL } from './addresses';
import { LessonScreen, type ServerProps } from './classroom';
import { decodeLessonLink } from './link';
import { sharedLessonId, legacySharedLessonId } from './shared-id';
import { TextPage } from './sheet';

/**
 * Opens the lesson in the URL's fragment. The fragment stays in the URL, so that a reload or a bookmark opens
 * the same lesson.
 */
export function SharedLesson(serverProps: ServerProps): ReactNode {
  const [lesson, setLesson] = useState<Lesson | InputError>();
  useEffect(() => {
    void decodeLessonLink(location.hash).then(setLesson, (error: unknown) => {
      if (!(error instanceof InputError)) throw error;
      setLesson(error);
    });
    return listen('hashchange', () => location.reload());
  }, []);

  if (!lesson) return null;
  if (!(lesson instanceof InputError))
    return (
      <LessonScreen
        lesson={lesson}
        id={sharedLessonId(lesson)}
        legacyId={legacySharedLessonId(lesson)}
        {...serverProps}
      />
    );
  return (
    <TextPage title="This lesson cannot be opened">
      <p role="alert" className="wrap-anywhere">
        {lesson.message}
      </p>
      <LinkButton href={LESSONS_URL}>See the course’s lessons</LinkButton>
    </TextPage>
  );
}
