import type { ReactNode } from 'react';
import { EmbedCodeField } from '@/components/features/drawings/embed-code-field';
import { LESSON_EMBED_HEIGHT } from '@/lib/site/embed-code';

/** `path` is that of the lesson's own page, with its fragment if it has one. */
export function LessonEmbedCode({ title, path }: { title: string; path: string }): ReactNode {
  return (
    <>
      <p>
        To show the lesson in a course page, paste this HTML there. It runs on the built-in broker, and does
        not save a learner’s progress.
      </p>
      <EmbedCodeField path={path} title={title} height={LESSON_EMBED_HEIGHT} />
    </>
  );
}
