'use client';

import dynamic from 'next/dynamic';

// The page at which a lesson opens depends on the browser's storage, so the server cannot render a lesson.

export const CourseLesson = dynamic(() => import('./lesson-screen').then((module) => module.CourseLesson), {
  ssr: false,
});

export const SharedLesson = dynamic(() => import('./shared-lesson').then((module) => module.SharedLesson), {
  ssr: false,
});
