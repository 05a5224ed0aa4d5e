import { RotateCcw } from 'lucide-react';
import { useCallback, type ReactNode } from 'react';
import { CommandButton } from '@/components/features/commands/command-controls';
import { decodeLessonLink } from '@/components/features/lessons/lesson-link';
import { lessonUrl, SHARED_LESSON_PATH } from '@/components/features/lessons/lesson-urls';
import { LessonView } from '@/components/screens/lesson/lesson-screen';
import { useRunStatus, useWorkbench } from '@/components/state/hooks';
import { siteUrl } from '@/components/state/page';
import { IconButton, LinkButton } from '@/components/ui/button';
import type { CourseEntry } from '@/lib/lessons/catalogue';
import type { Lesson } from '@/lib/lessons/format/schema';
import type { ScreenProps } from '@/lib/site/page-data';
import { EmbedContent } from './embed-address';
import { EmbedHeader, useHasBeenSeen } from './embed-header';
import { EmbedWorkbench } from './embed-workbench';

interface LessonEmbedProps {
  lesson: Lesson;
  course: CourseEntry[];
  /** The lesson's own page. */
  address: string;
}

function LessonEmbed({ lesson, course, address }: LessonEmbedProps): ReactNode {
  const { run } = useWorkbench();
  const isIdle = useRunStatus(({ phase }) => phase === 'idle');
  const wasSeen = useHasBeenSeen();
  const header = (
    <EmbedHeader title={lesson.title} description="Progress is not saved.">
      <CommandButton id="undo" />
      <IconButton label="Reset the run" icon={RotateCcw} disabled={isIdle} onClick={() => run.reset()} />

      <LinkButton
        href={address}
        target="_blank"
        title="Start this lesson again in a new tab, which saves your progress"
      >
        Open in Warren
      </LinkButton>
    </EmbedHeader>
  );
  if (!wasSeen) return <div className="h-dvh">{header}</div>;
  return (
    <LessonView
      lesson={lesson}
      id={course.find(({ name }) => name === lesson.name)?.id ?? lesson.name}
      course={course}
      header={header}
    />
  );
}

/** The pages at `/embed/lessons/NAME/` and `/embed/lessons/shared/`. */
export default function LessonEmbedScreen({ lesson: given, course }: ScreenProps['lesson-embed']): ReactNode {
  const load = useCallback(async (fragment: string) => given ?? decodeLessonLink(fragment), [given]);
  return (
    <EmbedContent noun="lesson" load={load}>
      {(lesson) => (
        <EmbedWorkbench>
          <LessonEmbed
            lesson={lesson}
            course={given ? course : []}
            address={given ? lessonUrl(given.name) : siteUrl(SHARED_LESSON_PATH + location.hash)}
          />
        </EmbedWorkbench>
      )}
    </EmbedContent>
  );
}
