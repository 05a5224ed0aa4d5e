import { useEffect, useMemo, type ReactNode } from 'react';
import type { BrokerSummary } from '@/lib/host/run-host';
import type { Entry } from '@/lib/lessons/catalogue';
import type { Lesson } from '@/lib/lessons/schema';
import { keepWorking, Workbench } from '../shell/workbench';
import { stopAll } from '../ui/browser';
import { keepBroker } from './brokers';
import { LessonHeader, ProgressNotice } from './header';
import { keepLesson, partsOf, pointsOf } from './pages';
import { LessonPanel } from './panel';
import { Spotlight } from './points';
import { useLesson } from './store';

export interface Surroundings {
  brokers: BrokerSummary[];
  course: Entry[];
}

interface ClassroomProps extends Surroundings {
  lesson: Lesson;
  /** The id under which progress is stored. For a lesson of the course, this is its name. */
  id: string;
  /** The id of an older progress record, which does not identify the tests that it was for. */
  legacyId?: string;
}

/** The page of a lesson: the lesson's panel beside a workbench. */
export function Classroom({ lesson, id, legacyId, brokers, course }: ClassroomProps): ReactNode {
  useEffect(
    () => stopAll(keepWorking(brokers), keepBroker(lesson, brokers), keepLesson(lesson, id, legacyId)),
    [lesson, id, legacyId, brokers],
  );
  const part = useLesson((state) => (state.id === id ? partsOf(lesson)[state.progress.page] : undefined));
  const showsSolution = useLesson((state) => state.showsSolution);
  const number = course.find(({ name }) => name === id)?.number;
  if (!part) return null;
  return (
    <>
      <Workbench
        course={course}
        header={<LessonHeader title={lesson.title} number={number} />}
        notice={<ProgressNotice />}
        lesson={<LessonPanel lesson={lesson} next={number ? course[number] : undefined} />}
        forReading={!('goal' in part)}
      />
      <Spotlight ids={pointsOf(part, showsSolution)} />
    </>
  );
}

/** The lesson is passed as JSON text, because React's serialisation drops a key named `__proto__`. */
export function CourseLesson({ json, ...surroundings }: Surroundings & { json: string }): ReactNode {
  const lesson = useMemo(() => JSON.parse(json) as Lesson, [json]);
  return <Classroom lesson={lesson} id={lesson.name} {...surroundings} />;
}
