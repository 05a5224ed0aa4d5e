import { useEffect, useMemo, type ReactNode } from 'react';
import type { BrokerSummary } from '@/lib/host/run-host';
import type { CourseEntry } from '@/lib/lessons/catalogue';
import type { Lesson } from '@/lib/lessons/schema';
import { startWorkbench, WorkbenchView } from '../shell/workbench';
import { stopAll } from '../ui/browser';
import { chooseLessonBroker } from './brokers';
import { LessonHeader, ProgressNotice } from './header';
import { openLesson, partsOf, highlightedNodeIds } from './pages';
import { LessonPanel } from './panel';
import { Spotlight } from './points';
import { useLesson } from './store';

export interface ServerProps {
  brokers: BrokerSummary[];
  course: CourseEntry[];
}

interface LessonScreenProps extends ServerProps {
  lesson: Lesson;
  /** The id under which progress is stored. For a lesson of the course, this is its name. */
  id: string;
  /** The id of an older progress record, which does not identify the tests that it was for. */
  legacyId?: string;
}

/** The page of a lesson: the lesson's panel beside a workbench. */
export function LessonScreen({ lesson, id, legacyId, brokers, course }: LessonScreenProps): ReactNode {
  useEffect(
    () => stopAll(startWorkbench(brokers), chooseLessonBroker(lesson, brokers), openLesson(lesson, id, legacyId)),
    [lesson, id, legacyId, brokers],
  );
  const part = useLesson((state) => (state.id === id ? partsOf(lesson)[state.progress.page] : undefined));
  const showsSolution = useLesson((state) => state.showsSolution);
  const number = course.find(({ name }) => name === id)?.number;
  if (!part) return null;
  return (
    <>
      <WorkbenchView
        course={course}
        header={<LessonHeader title={lesson.title} number={number} />}
        notice={<ProgressNotice />}
        lesson={<LessonPanel lesson={lesson} next={number ? course[number] : undefined} />}
        isReadOnlyPage={!('goal' in part)}
      />
      <Spotlight ids={highlightedNodeIds(part, showsSolution)} />
    </>
  );
}

/** The lesson is passed as JSON text, because React's serialisation drops a key named `__proto__`. */
export function CourseLesson({ json, ...serverProps }: ServerProps & { json: string }): ReactNode {
  const lesson = useMemo(() => JSON.parse(json) as Lesson, [json]);
  return <LessonScreen lesson={lesson} id={lesson.name} {...serverProps} />;
}
