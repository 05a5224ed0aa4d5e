'use client';

import { closest, distance } from 'fastest-levenshtein';
import { useParams } from 'next/navigation';
import type { ReactNode } from 'react';
import type { Entry } from '@/lib/lessons/catalogue';
import { LinkButton, PageLink } from '../ui/button';
import { addressOf, LESSONS } from './addresses';
import { Sheet } from './sheet';

function likeliest(asked: string, course: Entry[]): Entry | undefined {
  const near = closest(
    asked,
    course.map(({ name }) => name),
  );
  return (
    course.find(({ number }) => String(number) === asked) ??
    course.find(({ name }) => name === near && distance(asked, near) <= near.length / 3) ??
    course.find(({ name }) => asked.length > 2 && name.includes(asked))
  );
}

export function MissingLesson({ course }: { course: Entry[] }): ReactNode {
  const meant = likeliest(useParams<{ name: string }>().name.toLowerCase(), course);
  return (
    <Sheet title="There is no lesson at this address">
      <div className="flex flex-wrap gap-2">
        {meant && (
          <LinkButton tone="primary" href={addressOf(meant.name)}>
            Did you mean {meant.title}?
          </LinkButton>
        )}
        <LinkButton href={LESSONS}>All lessons</LinkButton>
      </div>
      <ol className="list-inside list-decimal space-y-1 pt-2 sm:columns-2 lg:columns-3">
        {course.map(({ name, title }) => (
          <li key={name}>
            <PageLink href={addressOf(name)} className="text-focus underline">
              {title}
            </PageLink>
          </li>
        ))}
      </ol>
    </Sheet>
  );
}
