import type { ReactNode } from 'react';
import { MissingLesson } from '@/components/lessons/missing';
import { entries } from '@/lib/lessons/catalogue';

export default function NotFound(): ReactNode {
  return <MissingLesson course={entries} />;
}
