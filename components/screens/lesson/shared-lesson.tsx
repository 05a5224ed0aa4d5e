import { useEffect, useState, type ReactNode } from 'react';
import { decodeLessonLink } from '@/components/features/lessons/lesson-link';
import { LESSONS_URL } from '@/components/features/lessons/lesson-urls';
import { sharedLessonId, legacySharedLessonId } from '@/lib/lessons/shared-id';
import { TextPage } from '@/components/screens/course/text-page';
import { listen } from '@/components/ui/browser';
import { LinkButton } from '@/components/ui/button';
import { InputError } from '@/lib/document/io/load';
import type { Lesson } from '@/lib/lessons/format/schema';
import type { ScreenProps } from '@/lib/site/page-data';
import LessonScreen from './lesson-screen';

/**
 * Opens the lesson in the URL's fragment. The fragment stays in the URL, so that a reload or a bookmark opens
 * the same lesson.
 */
export default function SharedLesson({ course }: ScreenProps['shared-lesson']): ReactNode {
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
        course={course}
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
