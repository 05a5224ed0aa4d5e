import type { Metadata } from 'next';
import type { ReactNode } from 'react';
import { CourseScreen } from '@/components/screens/course/course-screen';
import { groups } from '@/lib/lessons/catalogue';

export const metadata: Metadata = { title: 'Lessons · Warren' };

export default function Page(): ReactNode {
  return <CourseScreen groups={groups} />;
}
