'use client';

import dynamic from 'next/dynamic';

// Where a lesson opens depends on the browser's storage, so the server cannot render it.

export const CourseLesson = dynamic(() => import('./classroom').then((module) => module.CourseLesson), {
  ssr: false,
});

export const SharedLesson = dynamic(() => import('./shared').then((module) => module.SharedLesson), {
  ssr: false,
});
