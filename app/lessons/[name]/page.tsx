import type { Metadata } from 'next';
import { notFound } from 'next/navigation';
import type { ReactNode } from 'react';
import { CourseLesson } from '@/components/screens/lesson/client-only';
import { entries, findLesson } from '@/lib/lessons/catalogue';
import { server, type LessonRoute } from '../../server';

export async function generateMetadata({ params }: LessonRoute): Promise<Metadata> {
  const lesson = findLesson((await params).name);
  return { title: `${lesson?.title ?? 'No such lesson'} · Warren`, description: lesson?.summary };
}

export default async function Page({ params }: LessonRoute): Promise<ReactNode> {
  const lesson = findLesson((await params).name) ?? notFound();
  return <CourseLesson json={JSON.stringify(lesson)} brokers={server().brokers} course={entries} />;
}
