import type { ReactNode } from 'react';
import { MissingLesson } from '@/components/screens/course/missing-lesson';
import { entries } from '@/lib/lessons/catalogue';

export default function NotFound(): ReactNode {
  return <MissingLesson course={entries} />;
}
