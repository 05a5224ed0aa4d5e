import { closest, distance } from 'fastest-levenshtein';

import type { ReactNode } from 'react';
import { lessonUrl, LESSONS_URL } from '@/components/features/lessons/lesson-urls';
import { LinkButton } from '@/components/ui/button';
import type { CourseEntry } from '@/lib/lessons/catalogue';
import type { ScreenProps } from '@/lib/site/page-data';
import { TextPage } from './text-page';

function findLikelyLesson(requested: string, course: CourseEntry[]): CourseEntry | undefined {
  const near = closest(
    requested,
    course.map(({ name }) => name),
  );
  return (
    course.find(({ number }) => String(number) === requested) ??
    course.find(({ name }) => name === near && distance(requested, near) <= near.length / 3) ??
    course.find(({ name }) => requested.length > 2 && name.includes(requested))
  );
}

export default function MissingPage({ course, path }: ScreenProps['missing-page']): ReactNode {
  const name = /^\/lessons\/([^/]+)/.exec(path)?.[1];
  const suggestion = name && findLikelyLesson(decodeURIComponent(name).toLowerCase(), course);
  return (
    <TextPage title={`There is no ${name ? 'lesson' : 'page'} at this address`}>
      <div className="flex flex-wrap gap-2">
        {suggestion && (
          <LinkButton tone="primary" href={lessonUrl(suggestion.name)}>
            Did you mean {suggestion.title}?
          </LinkButton>
        )}
        <LinkButton href={LESSONS_URL}>All lessons</LinkButton>
      </div>
      <ol className="list-inside list-decimal space-y-1 pt-2 sm:columns-2 lg:columns-3">
        {course.map(({ name, title }) => (
          <li key={name}>
            <a href={lessonUrl(name)} className="text-focus underline">
              {title}
            </a>
          </li>
        ))}
      </ol>
    </TextPage>
  );
}
