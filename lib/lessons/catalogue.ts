import { acknowledgements } from './course/acknowledgements';
import { alternateExchanges } from './course/alternate-exchanges';
import { amqp10 } from './course/amqp-1-0';
import { confirmsAndReturns } from './course/confirms-and-returns';
import { deadLetters } from './course/dead-letters';
import { durability } from './course/durability';
import { exactlyOnceEffect } from './course/exactly-once-effect';
import { flashSale } from './course/flash-sale';
import { headers } from './course/headers';
import { poisonMessages } from './course/poison-messages';
import { priorities } from './course/priorities';
import { publishSubscribe } from './course/publish-subscribe';
import { requestAndReply } from './course/request-and-reply';
import { retryWithBackOff } from './course/retry-with-back-off';
import { routing } from './course/routing';
import { severalBrokers } from './course/several-brokers';
import { simple } from './course/simple';
import { topics } from './course/topics';
import { transactions } from './course/transactions';
import { ttlTrap } from './course/ttl-trap';
import { unpaidOrders } from './course/unpaid-orders';
import { whyAQueue } from './course/why-a-queue';
import { workQueues } from './course/work-queues';
import { loadLesson } from './format/load';
import { lessonBrokers, type Lesson, type LessonBroker, type LessonInput } from './format/schema';

const course: [title: string, lessons: LessonInput[]][] = [
  ['The five patterns', [simple, workQueues, publishSubscribe, routing, topics]],
  [
    'Time and failure',
    [
      acknowledgements,
      deadLetters,
      unpaidOrders,
      retryWithBackOff,
      ttlTrap,
      poisonMessages,
      exactlyOnceEffect,
    ],
  ],
  ['Safe publishing', [confirmsAndReturns, transactions, alternateExchanges, durability]],
  ['Shapes of systems', [whyAQueue, flashSale, headers, priorities, requestAndReply, severalBrokers, amqp10]],
];

const sources = course.flatMap(([, lessons]) => lessons);

export interface CourseEntry {
  /** The lesson's place in the course, counted from 1. */
  number: number;
  /** The id under which progress is stored. For a lesson of the built-in course, it is the name. */
  id: string;
  name: string;
  title: string;
  summary: string;
  brokers: LessonBroker[];
}

/** As much of a lesson as a link to it needs. */
export type LessonTitle = Pick<CourseEntry, 'number' | 'name' | 'title'>;

export interface CourseGroup {
  title: string;
  lessons: CourseEntry[];
}

function entryOf(source: LessonInput): CourseEntry {
  const { name, title, summary, brokers = [...lessonBrokers] } = source;
  return { number: sources.indexOf(source) + 1, id: name, name, title, summary, brokers };
}

export const groups: CourseGroup[] = course.map(([title, lessons]) => ({
  title,
  lessons: lessons.map(entryOf),
}));

/** Every lesson of the course, in order. */
export const entries: CourseEntry[] = groups.flatMap(({ lessons }) => lessons);

const loaded = new Map<string, Lesson>();

/** Loads a lesson of the course. Repeated calls return the same object. */
export function findLesson(name: string): Lesson | undefined {
  const source = sources.find((lesson) => lesson.name === name);
  if (source && !loaded.has(name)) loaded.set(name, loadLesson(source));
  return loaded.get(name);
}

/** A lesson of the course as its author wrote it, before loading. */
export function findLessonSource(name: string): LessonInput | undefined {
  return sources.find((lesson) => lesson.name === name);
}
