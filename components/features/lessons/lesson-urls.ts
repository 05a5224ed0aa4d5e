export const LESSONS_URL = '/lessons';

/** The lesson itself is in the URL's fragment. */
export const SHARED_LESSON_URL = `${LESSONS_URL}/shared`;

export const lessonUrl = (name: string): string => `${LESSONS_URL}/${name}`;

export const lessonFileUrl = (name: string): string => `${lessonUrl(name)}/lesson.yaml`;
