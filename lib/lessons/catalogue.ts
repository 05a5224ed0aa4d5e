import { simple } from './course/simple';
import { loadLesson } from './load';
import { lessonBrokers, type Lesson, type LessonBroker, type LessonInput } from './schema';

const course: [title: string, lessons: LessonInput[]][] = [['The five patterns', [simple]]];

const sources = course.flatMap(([, lessons]) => lessons);

export interface Entry {
  /** Its place in the course, counted from 1. */
  number: number;
  name: string;
  title: string;
  summary: string;
  brokers: LessonBroker[];
}

export interface Group {
  title: string;
  lessons: Entry[];
}

function entryOf(source: LessonInput): Entry {
  const { name, title, summary, brokers = [...lessonBrokers] } = source;
  return { number: sources.indexOf(source) + 1, name, title, summary, brokers };
}

export const groups: Group[] = course.map(([title, lessons]) => ({ title, lessons: lessons.map(entryOf) }));

/** Every lesson of the course, in order. */
export const entries: Entry[] = groups.flatMap(({ lessons }) => lessons);

const loaded = new Map<string, Lesson>();

/** A lesson of the course. It is the same object every time. */
export function lessonNamed(name: string): Lesson | undefined {
  const source = sources.find((lesson) => lesson.name === name);
  if (source && !loaded.has(name)) loaded.set(name, loadLesson(source));
  return loaded.get(name);
}

/** A lesson of the course as its author wrote it. */
export function sourceNamed(name: string): LessonInput | undefined {
  return sources.find((lesson) => lesson.name === name);
}
