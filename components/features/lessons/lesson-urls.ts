import { siteUrl } from '@/components/state/page';

export const LESSONS_URL = siteUrl('/lessons/');

/** The lesson itself is in the URL's fragment. */
export const SHARED_LESSON_PATH = '/lessons/shared/';

export const lessonUrl = (name: string): string => `${LESSONS_URL}${name}/`;

export const lessonEmbedUrl = (name: string): string => siteUrl(`/embed/lessons/${name}/`);

export const lessonFileUrl = (name: string): string => `${lessonUrl(name)}lesson.yaml`;
