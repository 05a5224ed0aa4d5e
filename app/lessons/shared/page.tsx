import type { Metadata } from 'next';
import { connection } from 'next/server';
import type { ReactNode } from 'react';
import { SharedLesson } from '@/components/screens/lesson/client-only';
import { entries } from '@/lib/lessons/catalogue';
import { server } from '../../server';

export const metadata: Metadata = { title: 'A shared lesson · Warren' };

export default async function Page(): Promise<ReactNode> {
  await connection();
  return <SharedLesson brokers={server().brokers} course={entries} />;
}
