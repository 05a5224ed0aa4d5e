export const LESSONS = '/lessons';

/** The lesson itself is in the URL's fragment. */
export const SHARED_LESSON = `${LESSONS}/shared`;

export const addressOf = (name: string): string => `${LESSONS}/${name}`;

export const fileOf = (name: string): string => `${addressOf(name)}/lesson.yaml`;
