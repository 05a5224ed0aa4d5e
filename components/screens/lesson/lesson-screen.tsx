import { useEffect, type ReactNode } from 'react';
import { highlightedNodeIds, openLesson, partsOf } from '@/components/features/lessons/actions/navigation';
import { chooseLessonBroker } from '@/components/features/lessons/panel/lesson-broker';
import { LessonPanel } from '@/components/features/lessons/panel/lesson-panel';
import { Spotlight } from '@/components/features/lessons/panel/points';
import { useLesson } from '@/components/features/lessons/progress/lesson-store';
import { PageWorkbench } from '@/components/screens/workbench/page-workbench';
import { WorkbenchView } from '@/components/screens/workbench/workbench-view';
import { useWorkbench } from '@/components/state/hooks';
import { stopAll } from '@/components/ui/browser';
import type { CourseEntry } from '@/lib/lessons/catalogue';
import type { Lesson } from '@/lib/lessons/format/schema';
import { LessonColumn } from './lesson-column';
import { LessonHeader, ProgressNotice } from './lesson-header';

interface LessonScreenProps {
  course: CourseEntry[];
  lesson: Lesson;
  /** The id under which progress is stored. For a lesson of the course, this is its name. */
  id: string;
  /** The id of an older progress record, which does not identify the tests that it was for. */
  legacyId?: string;
}

/** A lesson in the enclosing workbench. An embed gives it another header. */
export function LessonView({
  lesson,
  id,
  legacyId,
  course,
  header,
}: LessonScreenProps & { header?: ReactNode }): ReactNode {
  const workbench = useWorkbench();
  useEffect(
    () =>
      stopAll(
        openLesson(workbench, lesson, id, legacyId),
        workbench.run.startSync(),
        chooseLessonBroker(workbench, lesson),
      ),
    [workbench, lesson, id, legacyId],
  );
  const part = useLesson((state) => (state.id === id ? partsOf(lesson)[state.progress.page] : undefined));
  const showsSolution = useLesson((state) => state.showsSolution);
  const number = course.find((entry) => entry.id === id)?.number;
  if (!part) return null;
  return (
    <>
      <WorkbenchView
        course={course}
        header={header ?? <LessonHeader title={lesson.title} number={number} />}
        notice={<ProgressNotice />}
        lesson={{
          panel: <LessonPanel lesson={lesson} next={number ? course[number] : undefined} />,
          Column: LessonColumn,
        }}
        isReadOnlyPage={!('goal' in part)}
      />
      <Spotlight ids={highlightedNodeIds(part, showsSolution)} />
    </>
  );
}

/** The page of a lesson: the lesson's panel beside a workbench. */
export default function LessonScreen(props: LessonScreenProps): ReactNode {
  return (
    <PageWorkbench>
      <LessonView {...props} />
    </PageWorkbench>
  );
}
